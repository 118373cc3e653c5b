"""The outcome of a method: its best plan, its lower bound and its statistics."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from depotlab.runtime.trace import is_proved


@dataclass(frozen=True)
class Outcome:
    """A method's best plan and what it proved. The front door checks the plan before anyone sees it."""

    plan: Any = None
    cost: float | None = None
    """The method's own figure for `plan`. The checker's may be lower, never higher."""
    bound: float | None = None
    """Valid for the whole problem, never for a restricted model alone."""
    infeasible: bool = False
    """True only with a proof."""
    statistics: Mapping[str, Any] = field(default_factory=dict)
    """Figures about the run, such as iterations or nodes, as plain JSON values."""
    reports: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    """Tables about the plan that an option asked for, as rows."""

    @property
    def settled(self) -> bool:
        """Whether more time could change nothing."""
        return self.infeasible or is_proved(self.cost, self.bound)


def merge(*outcomes: Outcome) -> Outcome:
    """The cheapest plan with the highest bound. Later statistics replace earlier ones, but warnings add up."""
    costs = {index: outcome.cost for index, outcome in enumerate(outcomes) if outcome.cost is not None}
    best = outcomes[min(costs, key=costs.__getitem__)] if costs else Outcome()
    statistics = {name: value for outcome in outcomes for name, value in outcome.statistics.items()}
    warnings = [warning for outcome in outcomes for warning in outcome.statistics.get("warnings", [])]
    return Outcome(
        best.plan,
        best.cost,
        max((outcome.bound for outcome in outcomes if outcome.bound is not None), default=None),
        any(outcome.infeasible for outcome in outcomes),
        statistics | ({"warnings": list(dict.fromkeys(warnings))} if warnings else {}),
        {name: rows for outcome in outcomes for name, rows in outcome.reports.items()},
    )
