"""Supply chain and service network design: hubs, clusters, local routes and the trunk network, chosen together."""

from depotlab.instances.problem import Problem
from depotlab.instances.scsndp.checker import check
from depotlab.instances.scsndp.data import SCHEMA, prepare, reasons
from depotlab.instances.scsndp.generator import GENERATOR
from depotlab.instances.scsndp.plan import PLAN_SCHEMA

PROBLEM = Problem(
    "scsndp", "Clusters, trunk network and local routes", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR
)
