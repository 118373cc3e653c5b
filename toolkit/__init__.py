"""Logistics network design: exact MIP models and heuristics side by side.

The names in `__all__` are the public interface. The subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from depotlab.runtime.errors import DepotlabError, InputError, InternalError, ModelTooLargeError

if TYPE_CHECKING:
    from depotlab.catalogue import examples, from_tables, generate, read, write
    from depotlab.checking import check
    from depotlab.editing import BuiltModel, build
    from depotlab.experiments import compare, run, summarise, warmstart
    from depotlab.exporting import export
    from depotlab.instances.instance import Instance
    from depotlab.instances.tables import Plan
    from depotlab.instances.verdict import Verdict
    from depotlab.reporting import report
    from depotlab.result import Result, read_result
    from depotlab.runtime.trace import Progress
    from depotlab.solving import solve
    from depotlab.variants import formulation, variant

__all__ = [
    "BuiltModel",
    "DepotlabError",
    "InputError",
    "Instance",
    "InternalError",
    "ModelTooLargeError",
    "Plan",
    "Progress",
    "Result",
    "Verdict",
    "build",
    "check",
    "compare",
    "examples",
    "export",
    "formulation",
    "from_tables",
    "generate",
    "read",
    "read_result",
    "report",
    "run",
    "solve",
    "summarise",
    "variant",
    "warmstart",
    "write",
]

# Imported on first use, so that `depotlab --help` and the solver process start without pandas, Pyomo and numba.
_EXPORTS = {
    "catalogue": ("examples", "from_tables", "generate", "read", "write"),
    "checking": ("check",),
    "editing": ("BuiltModel", "build"),
    "experiments": ("compare", "run", "summarise", "warmstart"),
    "exporting": ("export",),
    "instances.instance": ("Instance",),
    "instances.tables": ("Plan",),
    "instances.verdict": ("Verdict",),
    "reporting": ("report",),
    "result": ("Result", "read_result"),
    "runtime.trace": ("Progress",),
    "solving": ("solve",),
    "variants": ("formulation", "variant"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
