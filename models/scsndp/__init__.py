"""The formulation of the integrated problem. The paper has none: it solves the three layers separately."""

from depotlab.models.scsndp.tight import TIGHT

FORMULATIONS = {"tight": TIGHT}
