import gc
import importlib
import sys
from types import SimpleNamespace

import numba
import pytest

from depotlab.heuristics.compiled import _digest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from depotlab.heuristics.compiled import kernel
from settings_of_kernels import FACTOR

@kernel
def scaled(x):
    if x < 0:
        raise ValueError("negative")
    return FACTOR * x

@kernel
def total(x):
    return scaled(1) + scaled(2) + scaled(x)

@kernel
def twice(x):
    return scaled(scaled(x))
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Each call imports the kernels anew, over the same cache."""
    (tmp_path / "some_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def load(factor):
        monkeypatch.setitem(sys.modules, "settings_of_kernels", SimpleNamespace(FACTOR=factor))
        sys.modules.pop("some_kernels", None)
        _digest.cache_clear()
        return importlib.import_module("some_kernels")

    yield load
    del sys.modules["some_kernels"]


def test_constant_arguments_share_one_compile_and_errors_pass_through(imported):
    kernels = imported(10)
    assert kernels.total(3) == 60
    assert len(kernels.scaled.inner.signatures) == 1
    with pytest.raises(ValueError, match="negative"):
        kernels.total(-1)


def test_a_new_caller_links_the_cached_kernel_unless_an_imported_number_has_changed(imported):
    imported(10).total(3)
    kernels = imported(10)
    assert (kernels.twice(3), len(kernels.scaled.inner.stats.cache_hits)) == (300, 1)
    assert imported(2).twice(3) == 12


def test_what_a_compile_leaves_behind_is_not_scanned_again(imported):
    kernels = imported(10)
    gc.unfreeze()
    kernels.total(3)
    assert gc.isenabled()
    assert len(gc.get_objects()) < gc.get_freeze_count() / 10
