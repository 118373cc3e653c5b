"""The formulations of service network design in symbols."""

from depotlab.models.sndp.notation import paper, tight

NOTATIONS = {"paper": paper.NOTATION, "tight": tight.NOTATION}
