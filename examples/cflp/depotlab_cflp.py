"""Capacitated facility location: open facilities, and serve each customer's demand from one or several of them."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

import depotlab
from depotlab import Instance, Plan, Verdict
from depotlab.extension import Field, Id, NonNegative, Number, Positive, Table, exceeds, problem, unbalanced

FACILITIES = Table(
    "facilities",
    "The facilities that may be opened.",
    (
        Field("id", Id, "The facility's name."),
        Field("capacity", NonNegative, "The most demand that it can serve."),
        Field("opening_cost", NonNegative, "What it costs if it serves anyone."),
    ),
    key=("id",),
    may_be_empty=False,
)
CUSTOMERS = Table(
    "customers",
    "The customers, each of which must be served in full.",
    (Field("id", Id, "The customer's name."), Field("demand", Positive, "Its demand.")),
    key=("id",),
)
LINKS = Table(
    "links",
    "Which facility may serve which customer.",
    (
        Field("customer", Id, "The customer.", refers=("customers",)),
        Field("facility", Id, "The facility.", refers=("facilities",)),
        Field("cost", NonNegative, "The cost of serving the customer's whole demand from there."),
    ),
    key=("customer", "facility"),
)
SHARES = Table(
    "shares",
    "Who serves whom. A facility is open if it has a row.",
    (
        Field("customer", Id, "The customer."),
        Field("facility", Id, "A facility that serves it."),
        Field("share", Number, "The part of the customer's demand that this facility serves."),
    ),
)


def check(instance: Instance, plan: Plan) -> Verdict:
    """Cost a plan and list the rules that it breaks, without the help of any model."""
    facilities, demand = instance.facilities.set_index("id"), instance.customers.set_index("id")["demand"]
    shares, smallest, verdict = plan.shares.merge(instance.links, how="left"), demand.min(), Verdict()
    for row in shares[shares["cost"].isna() | (shares["share"] < 0)].itertuples():
        verdict.broken("link", f"{row.facility} can't serve {row.share:g} of {row.customer}")
    shares = shares.dropna(subset="cost")
    shares = shares.assign(quantity=shares["share"] * shares["customer"].map(demand))
    served, loads = (shares.groupby(key)["quantity"].sum() for key in ("customer", "facility"))
    for customer, wanted in demand.items():
        if unbalanced(served.get(customer, 0.0), wanted, smallest):
            verdict.broken("demand", f"{customer} gets {served.get(customer, 0.0):g} of its {wanted:g}")
    for facility, load in loads.items():
        if exceeds(load, capacity := facilities.at[facility, "capacity"], smallest):
            verdict.broken("capacity", f"{facility} serves {load:g}, but its capacity is {capacity:g}")
    opening = facilities.loc[loads.index, "opening_cost"].sum()
    verdict.costs = {"opening": opening, "service": (shares["share"] * shares["cost"]).sum()}
    verdict.metrics = {"facilities": len(loads)}
    return verdict


def build_weak(instance: Instance) -> Any:
    """Only the capacity constraints tie service to opening."""
    facilities, demand = instance.facilities.set_index("id"), instance.customers.set_index("id")["demand"].to_dict()
    link_cost = instance.links.set_index(["customer", "facility"])["cost"].to_dict()
    model = pyo.ConcreteModel()
    model.facilities = pyo.Set(initialize=facilities.index.tolist(), doc="The facilities.")
    model.customers = pyo.Set(initialize=list(demand), doc="The customers.")
    model.links = pyo.Set(initialize=list(link_cost), dimen=2, doc="The customers and facilities that are linked.")
    model.is_open = pyo.Var(model.facilities, domain=pyo.Binary, doc="1 if the facility is open.")
    model.share = pyo.Var(model.links, bounds=(0, 1), doc="The part of the customer's demand served from there.")

    @model.Objective(doc="Minimise the cost of opening and of service.")
    def cost(m: Any) -> Any:
        opening = sum(facilities.at[f, "opening_cost"] * m.is_open[f] for f in m.facilities)
        return opening + sum(link_cost[link] * m.share[link] for link in m.links)

    @model.Constraint(model.customers, doc="Every customer is served in full.")
    def served(m: Any, customer: str) -> Any:
        shares = [m.share[customer, f] for f in m.facilities if (customer, f) in m.links]
        return sum(shares) == 1 if shares else pyo.Constraint.Infeasible

    @model.Constraint(model.facilities, doc="An open facility serves up to its capacity, and a closed one nothing.")
    def capacity(m: Any, facility: str) -> Any:
        load = sum(demand[c] * m.share[c, facility] for c in m.customers if (c, facility) in m.links)
        return load <= min(facilities.at[facility, "capacity"], sum(demand.values())) * m.is_open[facility]

    return model


def build_strong(instance: Instance) -> Any:
    """Each share is also tied to its facility on its own, which raises the LP bound."""
    model = build_weak(instance)

    @model.Constraint(model.links, doc="Only an open facility serves a customer.")
    def link(m: Any, customer: str, facility: str) -> Any:
        return m.share[customer, facility] <= m.is_open[facility]

    return model


def decode(model: Any, _instance: Instance) -> Plan:
    used = [link for link, share in model.share.items() if share.value > 0 and model.is_open[link[1]].value > 0.5]
    return Plan(shares=[{"customer": c, "facility": f, "share": model.share[c, f].value} for c, f in used])


def encode(model: Any, _instance: Instance, plan: Plan) -> None:
    for row in plan.shares.itertuples():
        model.share[row.customer, row.facility].value += row.share
        model.is_open[row.facility].value = 1


def read_or_library(text: str) -> dict[str, Any] | None:
    """Beasley's files: the two counts; each facility's capacity and cost; each customer's demand and its costs."""
    numbers = np.array(text.split(), dtype=float)
    count, customers = map(int, text.split()[:2])
    if len(text.partition("\n")[0].split()) != 2 or len(numbers) != 2 + 2 * count + customers * (count + 1):
        return None
    sites, rows = numbers[2 : 2 + 2 * count].reshape(count, 2), numbers[2 + 2 * count :].reshape(customers, -1)
    return {
        "facilities": [{"id": f"F{f}", "capacity": u, "opening_cost": c} for f, (u, c) in enumerate(sites, start=1)],
        "customers": [{"id": f"C{c}", "demand": row[0]} for c, row in enumerate(rows, start=1)],
        "links": [
            {"customer": f"C{c}", "facility": f"F{f}", "cost": row[f]}
            for c, row in enumerate(rows, start=1)
            for f in range(1, count + 1)
        ],
    }


CFLP = problem(
    "cflp",
    "Capacitated facility location",
    tables=[FACILITIES, CUSTOMERS, LINKS],
    plan_tables=[SHARES],
    check=check,
    formulations=[
        depotlab.formulation("strong", build=build_strong, decode=decode, encode=encode),
        depotlab.formulation("weak", build=build_weak, decode=decode, encode=encode),
    ],
    readers={"orlib-cap": read_or_library},
)
