"""Keeping Pyomo from importing libraries that nobody asked for."""

import sys
from contextlib import suppress


def spare_pyomo_extras() -> None:
    """Stop Pyomo from loading scipy.stats as soon as anyone imports scipy, and pyplot as soon as matplotlib.

    The first takes long, and the second changes the state of a user's program. Pyomo still loads them when it first
    uses either library itself. For scipy this works only before scipy is imported.
    """
    # Pyomo loads pyplot at once if it finds that matplotlib is already imported.
    hidden = None if "pyomo.common.dependencies" in sys.modules else sys.modules.pop("matplotlib", None)
    try:
        with suppress(ImportError, AttributeError):  # the hook is private to Pyomo, and nothing breaks without it
            from pyomo.common.dependencies import DeferredImportCallbackFinder

            for library in ("scipy", "matplotlib"):
                DeferredImportCallbackFinder._callbacks.pop(library, None)
    finally:
        if hidden:
            sys.modules["matplotlib"] = hidden
