"""What went wrong during a run that the run survived, for the result to report."""

import os
from dataclasses import dataclass, field

from depotlab.runtime.errors import InternalError

STRICT = "DEPOTLAB_STRICT"
"""With this environment variable set, as in the tests, a failure that would be survived is an error."""


@dataclass
class Incidents:
    """One object serves all the stages and threads of a run."""

    failures: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Why a solver's proof was not passed on. These are expected, and matter only to a result that lacks a proof."""
    has_unverified_solution: bool = False
    """Whether time ran out before a solver's solution was made exact, so that it may hold only within tolerances."""

    def failed(self, message: str, error: Exception | None = None) -> None:
        if os.environ.get(STRICT):
            raise error or InternalError(message)
        if message not in self.failures:
            self.failures.append(message)

    def doubted(self, message: str) -> None:
        if not self.doubts:  # an oracle would repeat it at every call
            self.doubts.append(message)
