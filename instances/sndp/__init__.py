"""Service network design: route commodities through time, so that they share vehicles between sites."""

from depotlab.instances.problem import Problem
from depotlab.instances.sndp.boland import BOLAND
from depotlab.instances.sndp.checker import check
from depotlab.instances.sndp.generator import GENERATOR
from depotlab.instances.sndp.plan import PLAN_SCHEMA
from depotlab.instances.sndp.reasons import reasons
from depotlab.instances.sndp.schema import SCHEMA, prepare

PROBLEM = Problem("sndp", "Service network design", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR, (BOLAND,))
