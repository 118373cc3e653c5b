"""Keeping Pyomo's import short."""

from contextlib import suppress


def spare_scipy_extras() -> None:
    """Stop Pyomo from loading scipy.stats, and with it most of scipy, as soon as anyone imports scipy.

    Pyomo still loads them when it first uses scipy itself. This works only before scipy is imported.
    """
    with suppress(ImportError, AttributeError):  # the hook is private to Pyomo; without it, start-up is only slower
        from pyomo.common.dependencies import DeferredImportCallbackFinder

        DeferredImportCallbackFinder._callbacks.pop("scipy", None)
