"""Sending a solver's bound and node count to the parent as it goes, since its process may be killed at any time."""

import math
import time

from depotlab.models.solvers.matrix import Send, SolverMessage

_INTERVAL = 0.05
_SOLVER_INFINITY = 1e19


class Reporter:
    """Sends the bound and node count when they change, at most twenty times a second."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._sent_at = -math.inf
        self._sent = SolverMessage()
        self._root_bound: float | None = None

    def progress(self, bound: float, nodes: int, at_root: bool, urgent: bool = False) -> None:
        known = bound if abs(bound) < _SOLVER_INFINITY else None
        if at_root and known is not None:
            self._root_bound = known
        if urgent or time.monotonic() - self._sent_at >= _INTERVAL:
            message = SolverMessage(bound=known, root_bound=self._root_bound, nodes=max(nodes, 0))
            if message != self._sent:
                self._send(message)
                self._sent, self._sent_at = message, time.monotonic()
