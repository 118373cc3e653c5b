"""Warehouse sharing: factories reach customers through rented warehouses, on collection and delivery tours."""

from depotlab.instances.problem import Problem
from depotlab.instances.wspsdp.checker import check
from depotlab.instances.wspsdp.data import SCHEMA, prepare
from depotlab.instances.wspsdp.generator import GENERATOR
from depotlab.instances.wspsdp.plan import PLAN_SCHEMA
from depotlab.instances.wspsdp.reasons import reasons

PROBLEM = Problem("wspsdp", "Warehouse sharing", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR)
