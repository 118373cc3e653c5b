"""The formulations of warehouse sharing."""

from depotlab.models.wspsdp.paper import PAPER
from depotlab.models.wspsdp.tight import TIGHT

FORMULATIONS = {"paper": PAPER, "tight": TIGHT}
