"""What a solver found for one model."""

from dataclasses import dataclass, field

from depotlab.runtime.arrays import Floats
from depotlab.runtime.trace import is_proved


@dataclass
class Answer:
    """In the model's own units. Whether the bound holds for a whole problem is the caller's to know."""

    point: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    nodes: int = 0
    infeasible: bool = False
    start_accepted: bool | None = None
    """None if no start was given, or the solver doesn't tell."""
    first_incumbent_time: float | None = None
    """When the solver itself first held a solution: a start that it took, or one that it found."""
    finished: bool = False
    """Whether the solver ended by closing its gap or exhausting the tree, rather than at a limit."""
    transfer_seconds: float = 0.0
    """Until the solver had the model: scaling it, sending it, and loading it."""
    unbounded: bool = False
    """Whether the solver called the model unbounded, or could not tell that from infeasible."""
    failure: str | None = None
    """What went wrong, if the solver broke down."""
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        if self.point is None:
            return "infeasible" if self.infeasible else "no_solution"
        return "optimal" if is_proved(self.objective, self.bound) else "feasible"

    def raise_bounds(self, proved: float) -> None:
        """Take in a bound that was proved before the solver began."""
        self.bound = proved if self.bound is None else max(self.bound, proved)
        self.root_bound = proved if self.root_bound is None else max(self.root_bound, proved)

    def drop_proof(self) -> None:
        self.bound = self.root_bound = None
        self.infeasible = self.finished = False
