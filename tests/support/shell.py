"""Running the command line."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from depotlab.cli.app import main


def depotlab_command(*words):
    """Run a command in this process, which saves the imports; any exception but an exit fails the test."""
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    arguments = patch.object(sys, "argv", ["depotlab", *map(str, words)])
    with arguments, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as exit_:
        main()
    out.seek(0)
    return SimpleNamespace(status=exit_.value.code or 0, out=out.read(), err=err.getvalue())
