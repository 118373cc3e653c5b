"""The formulations of pickup and delivery."""

from depotlab.models.pdp.paper import PAPER
from depotlab.models.pdp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
