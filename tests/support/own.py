"""A user's methods and formulations for wcp."""

import pyomo.environ as pyo

import depotlab

OPTIMUM = 10_746.204


def around(instance, hubs):
    nearest = instance.distance_matrix()[list(hubs)].idxmin(axis=1)
    return depotlab.Plan(assignments={"site": nearest.index, "hub": nearest.to_numpy()})


def first_sites(instance, run):
    return around(instance, instance.sites["id"][run.options.get("skip", 0) :][: instance.parameters["clusters"]])


def sampling(instance, run):
    while True:
        yield around(instance, run.rng.choice(instance.sites["id"], instance.parameters["clusters"], replace=False))
        if run.expired:
            return


def link_each(built):
    m = built.model
    m.links = pyo.Constraint(m.sites, m.sites, rule=lambda m, site, hub: m.assign[site, hub] <= m.is_hub[hub])


def broken_links(built):
    m = built.model
    return [m.assign[s, h] <= m.is_hub[h] for s, h in m.assign if m.assign[s, h].value > m.is_hub[h].value + 1e-6]


def build(instance):
    distance, weight = instance.distance_matrix(), instance.sites.set_index("id")["weight"]
    m, sites = pyo.ConcreteModel(), list(distance.index)
    m.hub = pyo.Var(sites, domain=pyo.Binary)
    m.serves = pyo.Var(sites, sites, bounds=(0, 1))
    m.cost = pyo.Objective(expr=sum(weight[s] * distance.at[s, h] * m.serves[s, h] for s, h in m.serves))
    m.count = pyo.Constraint(expr=sum(m.hub.values()) == instance.parameters["clusters"])
    m.served = pyo.Constraint(sites, rule=lambda m, s: sum(m.serves[s, :]) == 1)
    m.link = pyo.Constraint(sites, sites, rule=lambda m, s, h: m.serves[s, h] <= m.hub[h])
    return m


def decode(model, instance):
    return around(instance, [site for site, chosen in model.hub.items() if chosen.value > 0.5])


def encode(model, _instance, plan):
    for row in plan.assignments.itertuples():
        model.serves[row.site, row.hub].value = model.hub[row.hub].value = 1


LINKED = depotlab.variant("paper", name="paper+links", edit=link_each)
CUT = depotlab.variant("paper", name="paper+cuts", separate=broken_links)
LAZY = depotlab.variant("tight", name="lazy links", without=["only_hubs_serve"], lazy=broken_links)
BARE = depotlab.variant("tight", name="no links", without=["only_hubs_serve"])
MINE = depotlab.formulation("mine", build=build, decode=decode, encode=encode)
