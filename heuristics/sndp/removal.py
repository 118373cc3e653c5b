"""Related removal for service network design: the commodities of a few neighbouring services lose their paths.

A vehicle is saved only if its whole load moves, so services are emptied whole, up to a limit on the commodities. The
first is chosen at random. Each further one carries a commodity that shares a site with one already removed, if there is
any, since those two might be consolidated.
"""

from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.sndp.search_data import SearchData
from depotlab.heuristics.sndp.state import NONE, Solution
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free

_MOST_WANTED = 15
"""The most commodities that a removal aims for. Emptying its last service may remove up to twice this many."""


@allocation_free
def _uses(solution: Solution, commodity: int, service: int, head: Ints, site: int) -> bool:
    """Whether a commodity uses this service or arrives at this site. Either may be NONE."""
    for leg in range(solution.leg_count[commodity]):
        used = solution.service[commodity, leg]
        if used == service or head[solution.arc[used]] == site:
            return True
    return False


@allocation_free
def remove_services(data: SearchData, solution: Solution, routed: Ints, stream: Stream) -> int:
    """Remove the paths of some commodities, move those to the front of `routed`, and return how many they are."""
    wanted, removed = 1 + below(stream, min(_MOST_WANTED, len(routed))), 0
    while removed < wanted:
        seed, offset = removed + below(stream, len(routed) - removed), below(stream, len(routed))
        if removed:
            near = routed[below(stream, removed)]
            leg = below(stream, solution.leg_count[near] + 1)
            site = data.head[solution.arc[solution.service[near, leg - 1]]] if leg else data.origin[near]
            for shift in range(len(routed) - removed):
                other = removed + (offset + shift) % (len(routed) - removed)
                if data.origin[routed[other]] == site or _uses(solution, routed[other], NONE, data.head, site):
                    seed = other
                    break
        service = solution.service[routed[seed], below(stream, solution.leg_count[routed[seed]])]
        for other in range(removed, len(routed)):
            if removed < 2 * _MOST_WANTED and _uses(solution, routed[other], service, data.head, NONE):
                routed[removed], routed[other] = routed[other], routed[removed]
                removed += 1
    for position in range(removed):
        solution.leg_count[routed[position]] = 0
    return removed
