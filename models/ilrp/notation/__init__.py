"""The formulations of inventory-location-routing in symbols."""

from depotlab.models.ilrp.notation.paper import PAPER
from depotlab.models.ilrp.notation.tight import tight

NOTATIONS = {"paper": PAPER, "tight": tight}
