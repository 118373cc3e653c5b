"""The paper's bandit algorithm (section 4), and the sequential baseline that it is measured against."""

from depotlab.decomposition.scsndp.bandit.methods import BANDIT, SEQUENTIAL

__all__ = ["BANDIT", "SEQUENTIAL"]
