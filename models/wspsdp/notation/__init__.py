"""The formulations of warehouse sharing in symbols."""

from depotlab.models.wspsdp.notation import paper, tight

NOTATIONS = {"paper": paper.NOTATION, "tight": tight.NOTATION}
