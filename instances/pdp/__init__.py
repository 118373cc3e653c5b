"""Pickup and delivery: vehicles from one depot carry requests between sites, within windows and business hours."""

from depotlab.instances.pdp.checker import check
from depotlab.instances.pdp.data import SCHEMA, prepare
from depotlab.instances.pdp.formats import LILIM, SARTORI, read_solution
from depotlab.instances.pdp.generator import GENERATOR
from depotlab.instances.pdp.plan import PLAN_SCHEMA
from depotlab.instances.pdp.reasons import reasons
from depotlab.instances.problem import Problem

PROBLEM = Problem(
    "pdp",
    "Pickup and delivery",
    SCHEMA,
    PLAN_SCHEMA,
    prepare,
    check,
    reasons,
    GENERATOR,
    formats=(LILIM, SARTORI),
    read_solution=read_solution,
)
