"""Pooled transport: enterprises share depots and delivery fleets."""

from depotlab.instances.pooling.checker import check
from depotlab.instances.pooling.data import SCHEMA, prepare
from depotlab.instances.pooling.generator import GENERATOR
from depotlab.instances.pooling.plan import PLAN_SCHEMA
from depotlab.instances.pooling.reasons import reasons
from depotlab.instances.pooling.vrplib import VRPLIB, read_solution
from depotlab.instances.problem import Problem

PROBLEM = Problem(
    "pooling", "Pooled transport", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR, (VRPLIB,), read_solution
)
