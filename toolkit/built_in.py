"""The registrations of the built-in problems. Each has a subpackage under its name in each layer."""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from depotlab.registry import Registration
from depotlab.runtime.method import Method


def _registration(name: str) -> Registration:
    def methods() -> dict[str, Method]:
        found: dict[str, Method] = {}
        for layer in ("decomposition", "heuristics"):
            if find_spec(module := f"depotlab.{layer}.{name}"):
                found |= getattr(import_module(module), "METHODS", {})
        return found

    return Registration(
        problem=lambda: import_module(f"depotlab.instances.{name}").PROBLEM,
        formulations=lambda: import_module(f"depotlab.models.{name}").FORMULATIONS,
        methods=methods,
        notations=lambda: import_module(f"depotlab.models.{name}.notation").NOTATIONS,
        pictures=lambda: import_module(f"depotlab.plots.{name}"),
    )


wspsdp = _registration("wspsdp")
wcp = _registration("wcp")
sndp = _registration("sndp")
pdp = replace(
    _registration("pdp"),
    bound_metrics=lambda *given: import_module("depotlab.decomposition.pdp.metrics").bound_metrics(*given),
)
scsndp = _registration("scsndp")
pooling = _registration("pooling")
ilrp = _registration("ilrp")
