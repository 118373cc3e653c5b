"""The formulations of warehouse clustering."""

from depotlab.models.wcp.paper import PAPER
from depotlab.models.wcp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
