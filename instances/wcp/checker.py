"""Checks a p-median plan's table against the rules, and computes its cost. No model or search shares this code."""

import math
from collections import Counter

from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs
from depotlab.instances.verdict import Verdict
from depotlab.instances.wcp.data import Data
from depotlab.runtime.text import amount, counted


def check(data: Data, plan: Plan) -> Verdict:
    verdict = Verdict()
    pairs = _known_pairs(data, plan, verdict)
    _check_sites(data, plan, verdict)
    members = Counter(hub for _, hub in pairs)
    if len(members) != data.clusters:
        verdict.broken("clusters", f"the plan has {counted(len(members), 'hub')}, but clusters is {data.clusters:,}")
    for site, hub in pairs:
        if site in members and site != hub:
            verdict.broken("own_cluster", f"{data.names[site]} is a hub, but is assigned to {data.names[hub]}")

    cost = math.fsum(data.weight[site] * data.distance[site, hub] for site, hub in pairs)
    weight = math.fsum(data.weight[site] for site, _ in pairs)
    verdict.costs["assignment"] = cost
    verdict.metrics = {
        "mean_distance": cost / weight if weight else 0.0,
        "max_distance": max((float(data.distance[pair]) for pair in pairs), default=0.0),
        "largest_cluster": max(members.values(), default=0),
    }
    return verdict


def _known_pairs(data: Data, plan: Plan, verdict: Verdict) -> list[tuple[int, int]]:
    number = {name: site for site, name in enumerate(data.names)}
    pairs = []
    for row in plan.assignments.itertuples():
        where = f"assignment of {row.site} to {row.hub}"
        if unknown := [name for name in (row.site, row.hub) if name not in number]:
            verdict.broken("unknown_site", f"{where}: {unknown[0]} is not a site")
            continue
        pairs.append((number[row.site], number[row.hub]))
        distance = data.distance[pairs[-1]]
        if not math.isnan(row.distance) and differs(row.distance, distance):
            verdict.broken("stated_distance", f"{where}: the distance is {distance:,.8g}, not {row.distance:,.8g}")
    return pairs


def _check_sites(data: Data, plan: Plan, verdict: Verdict) -> None:
    rows = Counter(plan.assignments["site"])
    for name in data.names:
        if not rows[name]:
            verdict.broken("unassigned", f"{name} is assigned to no hub")
        elif rows[name] > 1:
            verdict.broken("repeated_site", f"{name} is assigned {amount(rows[name])} times")
