"""The search's loop: descend by swaps, keep or undo the result, shake."""

from typing import NamedTuple

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, anneal_accepts, below, uniform
from depotlab.heuristics.wcp.interchange import NONE, Layout, saving_swap, swap
from depotlab.heuristics.wcp.ranking import Ranking
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

CURRENT, KEPT, BEST = range(3)
NOISE = 1e-10
"""A relative saving below this is rounding."""
_STRONGEST_SHAKE = 6
_FAR_SHARE = 0.25
"""How often a shake takes its hub from anywhere, rather than from nearby."""
_TEMPERATURE = 0.005
"""As a share of an average cluster's cost."""


class Walk(NamedTuple):
    kept: Ints
    """The hubs that the next shake starts from."""
    best: Ints
    costs: Floats
    """CURRENT, KEPT and BEST."""
    stream: Stream


@allocation_free
def descend(ranking: Ranking, layout: Layout, walk: Walk, swaps: int) -> int:
    """Make up to this many saving swaps. Gives how many were left over: some, if a local optimum was reached."""
    while swaps > 0:
        before = walk.costs[CURRENT]
        slot, site = saving_swap(layout, NOISE * before, below(walk.stream, len(layout.hubs)))
        if slot == NONE:
            break
        walk.costs[CURRENT] = swap(ranking, layout, slot, site)
        if walk.costs[CURRENT] >= before:  # the running sums have drifted, and could lead round in circles
            break
        swaps -= 1
    if walk.costs[CURRENT] < walk.costs[BEST]:
        walk.costs[BEST] = walk.costs[CURRENT]
        copy_into(layout.hubs, walk.best)
    return swaps


@allocation_free
def wander(ranking: Ranking, layout: Layout, walk: Walk, iterations: int, swaps: int) -> int:
    """Go on for `iterations` descents or about `swaps` swaps, whichever ends first. Gives the descents finished."""
    for done in range(iterations):
        swaps = descend(ranking, layout, walk, swaps)
        if swaps <= 0:
            return done
        temperature = _TEMPERATURE * walk.costs[BEST] / len(layout.hubs)
        if anneal_accepts(walk.stream, walk.costs[CURRENT] - walk.costs[KEPT], temperature):
            walk.costs[KEPT] = walk.costs[CURRENT]
            copy_into(layout.hubs, walk.kept)
        else:
            _undo(ranking, layout, walk)
        swaps -= _shake(ranking, layout, walk)
    return iterations


@allocation_free
def _undo(ranking: Ranking, layout: Layout, walk: Walk) -> None:
    for slot in range(len(walk.kept)):
        # A kept hub that has moved to another slot stays there; the slot that it left takes that slot's kept hub.
        while layout.hubs[slot] != walk.kept[slot] and layout.slot_of[walk.kept[slot]] != NONE:
            other = layout.slot_of[walk.kept[slot]]
            walk.kept[slot], walk.kept[other] = walk.kept[other], walk.kept[slot]
    for slot in range(len(walk.kept)):
        if layout.hubs[slot] != walk.kept[slot]:
            walk.costs[CURRENT] = swap(ranking, layout, slot, walk.kept[slot])
    # The kept hubs are a local optimum.
    layout.slot_changed[:] = False
    layout.site_changed[:] = False


@allocation_free
def _shake(ranking: Ranking, layout: Layout, walk: Walk) -> int:
    """Make a few random swaps around one site: far apart, each would just be undone on its own. Gives how many."""
    slots, sites = layout.refund.shape
    strength = 1 + below(walk.stream, min(slots, _STRONGEST_SHAKE))
    centre, reach = below(walk.stream, sites), min(sites, 2 * (strength + 1) * sites // slots)
    for _ in range(strength):
        newcomer = int(ranking.hub[centre, below(walk.stream, reach)])
        slot = layout.first[ranking.hub[centre, below(walk.stream, reach)]]
        if uniform(walk.stream) < _FAR_SHARE:
            slot = below(walk.stream, slots)
        if layout.slot_of[newcomer] == NONE:
            walk.costs[CURRENT] = swap(ranking, layout, slot, newcomer)
    return strength
