"""The formulations of service network design."""

from depotlab.models.sndp.paper import PAPER
from depotlab.models.sndp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
