"""Warehouse clustering, the p-median problem: choose hubs among the sites, and assign every site to one."""

from depotlab.instances.problem import Problem
from depotlab.instances.wcp.checker import check
from depotlab.instances.wcp.data import SCHEMA, prepare
from depotlab.instances.wcp.generator import GENERATOR
from depotlab.instances.wcp.plan import PLAN_SCHEMA
from depotlab.instances.wcp.pmed import PMED
from depotlab.instances.wcp.reasons import reasons

PROBLEM = Problem("wcp", "Warehouse clustering", SCHEMA, PLAN_SCHEMA, prepare, check, reasons, GENERATOR, (PMED,))
