"""A checker's verdict on a plan: its cost by term, its metrics and the rules that it breaks."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from depotlab.runtime.text import amount, counted


class Violation(NamedTuple):
    rule: str
    """A short name for the kind of fault, such as `vehicle_capacity`."""
    message: str


@dataclass
class Verdict:
    """A plan's cost by term, its metrics, and every rule that it breaks."""

    costs: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, Any] = field(default_factory=dict)
    violations: list[Violation] = field(default_factory=list)

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    def broken(self, rule: str, message: str) -> None:
        self.violations.append(Violation(rule, message))

    def to_dict(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "objective": self.objective,
            "costs": self.costs,
            "metrics": self.metrics,
            "violations": [violation._asdict() for violation in self.violations],
        }

    def __str__(self) -> str:
        head = "valid plan" if self.valid else f"invalid plan: {counted(len(self.violations), 'violation')}"
        terms = ", ".join(f"{name} {amount(value)}" for name, value in self.costs.items())
        faults = [f"  {rule}: {message}" for rule, message in self.violations]
        return "\n".join([head, *faults, f"cost {amount(self.objective)} ({terms})"])
