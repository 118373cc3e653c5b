"""Business hours, with their table and the nearest open time, and the tolerances with which times are compared."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import pandas as pd

from depotlab.instances.schema import Field, Minutes, Table

TIME_EPSILON = 1e-7
"""Minutes by which a sum of travel times may miss a limit through rounding alone. Searches allow this much."""
TIME_MARGIN = 10 * TIME_EPSILON
"""Minutes that bounds grant to every limit, so that they rule out nothing that the checker accepts."""

HOURS_TABLE = Table(
    "hours",
    "The periods in which tasks start, and vehicles leave and return. Without it, any time from 0 on.",
    (
        Field("open", Minutes, "The period's first minute."),
        Field("close", Minutes, "Its last minute.", not_before="open"),
    ),
    optional=True,
)


def overruns(time: float, limit: float, allowed: float = 2 * TIME_EPSILON) -> bool:
    """The checker's test of a time against a limit. It is absolute, since a clock reading has no natural size."""
    return bool(time > limit + allowed + 4 * math.ulp(min(abs(time), abs(limit))))


class Hours(NamedTuple):
    """Disjoint periods in ascending order, ends included. The default is always open."""

    opens: tuple[float, ...] = (0.0,)
    closes: tuple[float, ...] = (math.inf,)

    def next_open(self, time: float) -> float:
        """The first open time from `time` on; inf if there is none."""
        period = bisect_left(self.closes, time - TIME_EPSILON)
        return max(time, self.opens[period]) if period < len(self.opens) else math.inf

    def last_open(self, time: float) -> float:
        """The last open time up to `time`; -inf if there is none."""
        period = bisect_right(self.opens, time + TIME_EPSILON) - 1
        return min(time, self.closes[period]) if period >= 0 else -math.inf

    @property
    def span(self) -> float:
        """The minutes from the first opening to the last closing."""
        return self.closes[-1] - self.opens[0]


def read_hours(table: pd.DataFrame) -> Hours:
    """The table's periods, with those that overlap joined."""
    periods = list(zip(table["open"].tolist(), table["close"].tolist(), strict=True))
    opens: list[float] = []
    closes: list[float] = []
    for opening, closing in sorted(periods):
        if closes and opening <= closes[-1]:
            closes[-1] = max(closes[-1], closing)
        else:
            opens.append(opening)
            closes.append(closing)
    return Hours(tuple(opens), tuple(closes)) if periods else Hours()
