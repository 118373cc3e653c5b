"""The integrated formulation in symbols: its clusters, its local routes and their schedules, and its trunks."""

from depotlab.models.notation import Family, Notation
from depotlab.models.scsndp.notation import clusters, routes, schedules, trunks
from depotlab.models.scsndp.notation.ids import ids, sketch

_COST = Family("", "[[direct_cost]] + [[local_cost]] + [[trunk_cost]]")

NOTATIONS = {
    "tight": Notation(
        sets=clusters.SETS | routes.SETS | schedules.SETS | trunks.SETS,
        data=clusters.DATA | routes.DATA | schedules.DATA | trunks.DATA,
        families=clusters.FAMILIES | routes.FAMILIES | schedules.FAMILIES | trunks.FAMILIES | {"cost": _COST},
        ids=ids,
        sketch=sketch,
    )
}
