"""The pickup and delivery formulations in symbols."""

from depotlab.models.pdp.notation.paper import PAPER
from depotlab.models.pdp.notation.tight import TIGHT

NOTATIONS = {"paper": PAPER, "tight": TIGHT}
