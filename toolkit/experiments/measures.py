"""Performance measures of a run's trace, such as Berthold's primal integral, and the shifted geometric mean."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from depotlab.runtime.trace import Point, is_proved, relative_gap

_SAME_COST = 1e-7


def time_to_first(points: Sequence[Point]) -> float | None:
    return next((point.time for point in points if point.incumbent is not None), None)


def time_to_best(points: Sequence[Point]) -> float | None:
    costs = [(point.time, point.incumbent) for point in points if point.incumbent is not None]
    return next((time for time, cost in costs if cost <= costs[-1][1] * (1 + _SAME_COST)), None)


def time_to_proof(points: Sequence[Point]) -> float | None:
    return next((point.time for point in points if is_proved(point.incumbent, point.bound)), None)


def primal_integral(points: Sequence[Point], best: float | None, horizon: float) -> float:
    """The area under (incumbent - best) / incumbent, which counts as 1 while there is no incumbent."""
    return _area(points, lambda point: relative_gap(point.incumbent, best), horizon)


def primal_dual_integral(points: Sequence[Point], horizon: float) -> float:
    """The area under (incumbent - bound) / incumbent, which counts as 1 while either is unknown."""
    return _area(points, lambda point: relative_gap(point.incumbent, point.bound), horizon)


def _area(points: Sequence[Point], gap_at: Callable[[Point], float | None], horizon: float) -> float:
    times = np.minimum([0.0, *(point.time for point in points), horizon], horizon)
    heights = [1.0, *(1.0 if (gap := gap_at(point)) is None else min(gap, 1.0) for point in points)]
    return float(np.diff(times) @ heights)


def after(prelude: Sequence[Point], seconds: float, points: Sequence[Point]) -> list[Point]:
    """The trace of a search of that length and then a solver. The search's plan is in hand throughout."""
    held = [point.incumbent for point in prelude[-1:]]
    return [
        *prelude,
        *(
            Point(seconds + time, min((cost for cost in (*held, incumbent) if cost is not None), default=None), bound)
            for time, incumbent, bound in points
        ),
    ]


def shifted_geometric_mean(values: pd.Series, shift: float) -> float:
    """Of the values that are known."""
    return max(float(np.exp(np.log(values.astype(float) + shift).mean()) - shift), 0.0) if values.count() else np.nan
