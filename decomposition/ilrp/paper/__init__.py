"""The two heuristics of Arslan and İşleyen. Table numbers are their paper's. docs/ilrp-paper.md marks our choices."""

from depotlab.decomposition.ilrp.paper.hybrid import HYBRID
from depotlab.decomposition.ilrp.paper.sequential import SEQUENTIAL

__all__ = ["HYBRID", "SEQUENTIAL"]
