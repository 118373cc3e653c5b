"""Single-allocation hub location, and the mode by which each commodity is shipped.

A commodity goes direct, or stays within one cluster, or is sent by trunk from its origin's hub to its destination's.
That choice decides which rides on local routes it needs. The exact model and its relaxation both begin with this part.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.instances.scsndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.scsndp.indexing import index_set, or_zero, pairs
from depotlab.models.scsndp.preprocessing import Reachability


def add_clusters(model: Model, data: Data) -> None:
    model.sites = index_set(range(len(data.sites)), 1, "Any of the sites may be a hub.")
    model.belongs = pyo.Var(
        model.sites,
        model.sites,
        domain=pyo.Binary,
        doc="This is 1 if the site belongs to the hub. An open hub belongs to itself.",
    )

    @model.Constraint(model.sites, doc="Each site belongs to one hub.")
    def one_hub(m: Model, site: int) -> Any:
        return pyo.quicksum(m.belongs[site, hub] for hub in m.sites) == 1

    @model.Constraint(model.sites, model.sites, doc="A site can belong only to an open hub.")
    def hub_open(m: Model, site: int, hub: int) -> Any:
        return pyo.Constraint.Skip if site == hub else m.belongs[site, hub] <= m.belongs[hub, hub]

    @model.Constraint(doc="The number of hubs is one that the instance allows.")
    def hub_count(m: Model) -> Any:
        return data.hub_counts[0], pyo.quicksum(m.belongs[hub, hub] for hub in m.sites), data.hub_counts[-1]


def add_shipping_modes(model: Model, reachability: Reachability) -> None:
    _add_mode_sets_and_data(model, reachability)
    _add_mode_variables(model)
    _add_mode_constraints(model, reachability.data)


def _add_mode_sets_and_data(model: Model, reachability: Reachability) -> None:
    data, rides = reachability.data, reachability.rides
    model.commodities = index_set(range(data.size), 1, "The n commodities are numbered from 0.")
    model.ends = index_set(("origin", "destination"), 1, "A commodity has these two ends.")
    model.local_hubs = index_set(pairs(rides["within"].possible), 2, "Commodity k may stay within the hub's cluster.")
    model.first_hubs = index_set(pairs(reachability.may_send), 2, "The trunk path of k may begin at the hub.")
    model.last_hubs = index_set(pairs(reachability.may_receive), 2, "The trunk path of k may end at the hub.")
    model.rides = index_set(
        ((kind, k, hub) for kind, ride in rides.items() for k, hub in pairs(ride.possible)),
        3,
        "A route of the hub may carry k within the cluster, to the hub (collection) or from it (distribution).",
    )
    minutes = {kind: ride.minutes.tolist() for kind, ride in rides.items()}

    @model.Param(model.commodities, within=pyo.Reals, doc="The commodity has this quantity.")
    def quantity(_: Model, k: int) -> float:
        return float(data.commodities.quantity[k])

    @model.Param(model.commodities, within=pyo.Reals, doc="A third party charges this for carrying the commodity.")
    def direct_price(_: Model, k: int) -> float:
        return float(data.direct_cost[k])

    @model.Param(model.rides, within=pyo.Reals, doc="A route with this ride takes at least these minutes.")
    def ride_minutes(_: Model, kind: str, k: int, hub: int) -> Any:
        return minutes[kind][k][hub]


def _add_mode_variables(model: Model) -> None:
    model.direct = pyo.Var(model.commodities, domain=pyo.Binary, doc="This is 1 if a third party carries k.")
    model.within = pyo.Var(model.local_hubs, domain=pyo.Binary, doc="This is 1 if k stays within the hub's cluster.")
    model.sent = pyo.Var(model.first_hubs, domain=pyo.Binary, doc="This is 1 if k's trunk path begins at the hub.")
    model.received = pyo.Var(model.last_hubs, domain=pyo.Binary, doc="This is 1 if k's trunk path ends at the hub.")
    mode = {"within": model.within, "collection": model.sent, "distribution": model.received}
    model.ride = pyo.Reference({(kind, k, hub): mode[kind][k, hub] for kind, k, hub in model.rides}, ctype=pyo.Var)
    model.ride.doc = "This is 1 if the ride takes place. It is the same variable as `within`, `sent` or `received`."

    @model.Expression(doc="The direct deliveries cost this much.")
    def direct_cost(m: Model) -> Any:
        return pyo.quicksum(m.direct_price[k] * m.direct[k] for k in m.commodities)


def _add_mode_constraints(model: Model, data: Data) -> None:
    site = {"origin": data.origin.tolist(), "destination": data.destination.tolist()}
    by_trunk = {"origin": model.sent, "destination": model.received}

    def uses_hub(k: int, hub: int, end: str) -> Any:
        return or_zero(model.within, k, hub) + or_zero(by_trunk[end], k, hub)

    @model.Constraint(model.commodities, model.ends, doc="A commodity goes direct, or each of its ends uses one hub.")
    def one_way(m: Model, k: int, end: str) -> Any:
        return m.direct[k] + pyo.quicksum(uses_hub(k, hub, end) for hub in m.sites) == 1

    @model.Constraint(model.commodities, model.sites, model.ends, doc="An end uses only the hub of its own site.")
    def own_hub(m: Model, k: int, hub: int, end: str) -> Any:
        if (k, hub) not in m.within and (k, hub) not in by_trunk[end]:
            return pyo.Constraint.Skip
        return uses_hub(k, hub, end) <= m.belongs[site[end][k], hub]

    @model.Constraint(
        [pair for pair in model.first_hubs if pair in model.last_hubs], doc="A trunk path joins two different hubs."
    )
    def hubs_differ(m: Model, k: int, hub: int) -> Any:
        return or_zero(m.within, k, hub) + m.sent[k, hub] + m.received[k, hub] <= m.belongs[hub, hub]
