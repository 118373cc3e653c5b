"""The formulations of inventory-location-routing, and the parts that they share with the oracles and the bounds."""

from depotlab.models.ilrp.paper import PAPER
from depotlab.models.ilrp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
