"""The formulations of inventory-location-routing, and the constraint families that they share with the oracles."""

from depotlab.models.ilrp.paper import PAPER
from depotlab.models.ilrp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
