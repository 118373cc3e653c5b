"""Multi-product inventory-location-routing with a mixed fleet."""

from depotlab.instances.ilrp.checker import check
from depotlab.instances.ilrp.data import prepare
from depotlab.instances.ilrp.formats import DIMACS, PRODHON
from depotlab.instances.ilrp.generator import GENERATOR
from depotlab.instances.ilrp.reasons import reasons
from depotlab.instances.ilrp.schema import PLAN_SCHEMA, SCHEMA
from depotlab.instances.problem import Problem

PROBLEM = Problem(
    "ilrp", "Inventory-location-routing", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR, (PRODHON, DIMACS)
)
