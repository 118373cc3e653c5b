"""Hubs, clusters, and the way that each commodity takes. The model and its relaxation both start from these."""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.scsndp.frame import pairs
from depotlab.models.scsndp.reach import Reach


def add_clusters(model: Model, reach: Reach) -> None:
    sites, counts = range(len(reach.data.sites)), reach.data.hub_counts
    model.belongs = pyo.Var(sites, sites, domain=pyo.Binary, doc="By site and hub. A hub belongs to itself.")

    @model.Constraint(sites, doc="Each site has one hub.")
    def one_hub(m: Model, site: int) -> Any:
        return pyo.quicksum(m.belongs[site, hub] for hub in sites) == 1

    @model.Constraint(sites, sites, doc="Only a hub has a cluster.")
    def hub_open(m: Model, site: int, hub: int) -> Any:
        return pyo.Constraint.Skip if site == hub else m.belongs[site, hub] <= m.belongs[hub, hub]

    model.hub_count = pyo.Constraint(expr=(counts[0], pyo.quicksum(model.belongs[h, h] for h in sites), counts[-1]))


def add_ways(model: Model, reach: Reach) -> None:
    data = reach.data
    sites, commodities = range(len(data.sites)), range(data.size)
    model.direct = pyo.Var(commodities, domain=pyo.Binary)
    model.within = pyo.Var(pairs(reach.within.possible), domain=pyo.Binary, doc="It stays in this hub's cluster.")
    model.sent = pyo.Var(pairs(reach.may_send), domain=pyo.Binary, doc="Its trunk path begins at this hub.")
    model.received = pyo.Var(pairs(reach.may_receive), domain=pyo.Binary, doc="Its trunk path ends at this hub.")
    ends = {"origin": (model.sent, data.origin), "destination": (model.received, data.destination)}

    @model.Constraint(commodities, list(ends), doc="A commodity goes direct, or each of its ends uses one hub.")
    def one_way(m: Model, k: int, end: str) -> Any:
        return m.direct[k] + pyo.quicksum(at(m.within, k, hub) + at(ends[end][0], k, hub) for hub in sites) == 1

    @model.Constraint(commodities, sites, list(ends), doc="That is the hub of the site at that end.")
    def own_hub(m: Model, k: int, hub: int, end: str) -> Any:
        crosses, site = ends[end]
        if (k, hub) not in m.within and (k, hub) not in crosses:
            return pyo.Constraint.Skip
        return at(m.within, k, hub) + at(crosses, k, hub) <= m.belongs[int(site[k]), hub]

    @model.Constraint(pairs(reach.may_send & reach.may_receive), doc="A trunk path joins two different hubs.")
    def hubs_differ(m: Model, k: int, hub: int) -> Any:
        return at(m.within, k, hub) + m.sent[k, hub] + m.received[k, hub] <= m.belongs[hub, hub]

    model.direct_cost = pyo.Expression(expr=pyo.quicksum(data.direct_cost[k] * model.direct[k] for k in commodities))


def rides_taken(model: Model, reach: Reach) -> dict[tuple[str, int, int], Any]:
    """By kind of ride, commodity and hub: the variable that says whether a local route carries it so."""
    chosen = {"within": model.within, "collection": model.sent, "distribution": model.received}
    return {(name, *key): chosen[name][key] for name, ride in reach.rides.items() for key in pairs(ride.possible)}


def at(variable: Any, *index: Any) -> Any:
    """0 where the choice has been ruled out."""
    if index not in variable:
        return 0
    return variable[index]
