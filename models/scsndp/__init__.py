"""The formulation of the integrated problem. The paper has none: it only solves the three layers apart."""

from depotlab.models.scsndp.tight import TIGHT

FORMULATIONS = {"tight": TIGHT}
