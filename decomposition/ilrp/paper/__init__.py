"""The two heuristics of Arslan and İşleyen. Tables are those of their paper; docs/ilrp-paper.md marks our choices."""

from depotlab.decomposition.ilrp.paper.hybrid import HYBRID
from depotlab.decomposition.ilrp.paper.sequential import SEQUENTIAL

__all__ = ["HYBRID", "SEQUENTIAL"]
