"""One run as a self-contained task, which any process on any machine can carry out."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import pyomo.core as pyo

from depotlab import registry
from depotlab.contract import Extras
from depotlab.instances.instance import Instance
from depotlab.instances.tables import Plan
from depotlab.models.compiler import Compiled
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.matrix import SOLVERS
from depotlab.runtime.errors import InputError, ModelTooLargeError, UserCodeError
from depotlab.runtime.run import Run
from depotlab.settings import DEFAULT_TIME_LIMIT, Listener, Settings
from depotlab.solving import Named, name_of, solve_with
from depotlab.user_code import Portable

STUDY_FORMAT = 1
"""Of a study's file, of its stored runs, and of a saved experiment."""
REFUSED, FAILED, SKIPPED = "refused", "failed", "skipped"
_HASH_DIGITS = 20
_WAKING_SECONDS = 20
_LP_SHARE, _LEAST_LP_SECONDS = 0.25, 5.0
"""Of the time limit, for the LP bound of `exact`. It is found after the run, and off its clock."""

Finished = dict[str, Any]
"""A result as its JSON file holds it. A run without a result has only `status` and `reasons`."""


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:_HASH_DIGITS]


def without_result(status: str, reason: str) -> Finished:
    return {"status": status, "reasons": [reason]}


class PackedInstance:
    """An instance that travels as its document, so that a worker needs no file."""

    def __init__(self, instance: Instance) -> None:
        document = instance.to_dict()
        self.fingerprint = digest({**document, "name": None})
        self._bytes = zlib.compress(json.dumps(document).encode(), level=1)
        self._instance: Instance | None = instance

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_instance": None}

    @property
    def instance(self) -> Instance:
        return _unpacked(self._bytes) if self._instance is None else self._instance


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Instance:
    document = json.loads(zlib.decompress(packed))
    return Instance(registry.problem(document["problem"]), document)


class Limits(NamedTuple):
    """What a run's process is held to from outside."""

    wall_limit: float | None = None
    memory_limit: float | None = None
    measure_memory: bool = False


@dataclass(frozen=True, eq=False)
class Task:
    packed: PackedInstance
    method: str
    settings: Settings
    options: Mapping[str, Any] = field(default_factory=dict)
    """Parsed and with their defaults, so that two spellings of one run share a key."""
    start: Mapping[str, Any] | None = None
    limits: Limits = field(default_factory=Limits)
    own_method: Portable | None = None
    own_formulation: Portable | None = None
    """A user's code, where `method` or the settings' formulation is only its name."""

    @cached_property
    def key(self) -> str:
        """Equal for tasks that ask for the same run."""
        asked = [self.method, self.settings.model_dump(), self.options, self.start, self.limits.measure_memory]
        return digest([STUDY_FORMAT, self.packed.fingerprint, *asked, *(each.fingerprint for each in self.user_code)])

    @property
    def user_code(self) -> list[Portable]:
        return [each for each in (self.own_method, self.own_formulation) if each]


def task_for(
    packed: PackedInstance,
    method: Named,
    formulation: Named,
    settings: Settings,
    options: Mapping[str, Any],
    limits: Limits,
) -> Task:
    own = [each if isinstance(each, Portable) else None for each in (method, formulation)]
    return Task(packed, name_of(method, packed.instance.problem), settings, options, None, limits, *own)


def execute(task: Task, listener: Listener | None) -> Finished:
    if task.method == registry.EXACT and task.settings.solver in SOLVERS:
        _wake(task.settings.solver)
    try:
        result = solve_with(
            task.packed.instance,
            task.own_method or task.method,
            task.own_formulation or task.settings.formulation,
            task.settings,
            task.options,
            None if task.start is None else Plan(**task.start),
            Extras(
                listener,
                lp_seconds=max(_LP_SHARE * (task.settings.time_limit or DEFAULT_TIME_LIMIT), _LEAST_LP_SECONDS),
            ),
        )
    except ModelTooLargeError as error:
        return without_result(REFUSED, str(error))
    except InputError as error:
        if not task.user_code and not isinstance(error, UserCodeError):
            raise
        return without_result(FAILED, str(error))
    return replace(result, scene=None).to_dict()  # laying out a map for every run would cost more than a short run


def _wake(solver: str) -> None:
    """Start the solver's process off the clock. Otherwise the first run, often the cold one, would pay for it."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=pyo.Binary)
    model.needed = pyo.Constraint(expr=model.x >= 1)
    model.cost = pyo.Objective(expr=model.x)
    solve_matrix(Compiled(model).matrix, Run.begin(_WAKING_SECONDS, solver=solver))
