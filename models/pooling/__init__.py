"""The MIP formulation of pooled transport. The problem's paper gives none."""

from depotlab.models.pooling.tight import TIGHT

FORMULATIONS = {"tight": TIGHT}
