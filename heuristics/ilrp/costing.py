"""A state's orders, stocks and cost."""

from depotlab.heuristics.ilrp.state import Books, Setup, State
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.jit import allocation_free


@allocation_free
def balance(world: World, setup: Setup, state: State, books: Books, site: int) -> None:
    """Order what a DC ships as late as its skipped periods allow, and follow its stock."""
    _, periods, products = state.shipped.shape
    cost = 0.0
    for period in range(periods):
        books.filled[site, period] = 0.0
    for product in range(products):
        stock, latest = 0.0, NOBODY
        for period in range(periods):
            books.orders[site, period, product] = 0.0
            stock += setup.supply[site, period, product] - state.shipped[site, period, product]
            short = stock < -world.dust[product]
            if not state.skipped[site, period, product] or (short and latest == NOBODY):
                latest = period
            if short:
                books.orders[site, latest, product] -= stock
                stock = 0.0
        stock = 0.0
        for period in range(periods):
            stock += setup.supply[site, period, product] + books.orders[site, period, product]
            books.filled[site, period] += stock * world.volume[product]
            stock -= state.shipped[site, period, product]
            books.stock[site, period, product] = stock
            cost += stock * setup.dc_holding[site, product]
            if books.orders[site, period, product] > 0:
                cost += setup.order_cost[site, product]
    books.cost[site] = cost


@allocation_free
def _push_surplus(world: World, setup: Setup, state: State, books: Books) -> float:
    """Fill the vehicles' free room with goods that a retailer holds more cheaply than its DC. Gives the saving.

    A state holds only what is needed, so that the first retailer on a route doesn't crowd out the later ones.
    """
    periods, saving, volume = len(state.load), 0.0, world.volume[0]
    for retailer in world.pushers:
        site = state.site_of[retailer]
        gain = setup.dc_holding[site, 0] / volume - world.unit_holding[retailer]
        pushed = so_far = 0.0
        for period in range(periods):
            vehicle = state.vehicle[period, retailer]
            so_far += state.delivered[period, retailer]
            if gain > 0 and vehicle != NOBODY:
                most = min(pushed + books.slack[period, vehicle], world.most[retailer, period] - so_far)
                for later in range(period, periods):
                    most = min(most, books.stock[site, later, 0] * volume)
                most = max(most, 0.0)
                books.slack[period, vehicle] -= most - pushed
                pushed = most
            books.pushed[period, retailer] = pushed
            books.stock[site, period, 0] -= pushed / volume
            saving += gain * pushed
    return saving


@allocation_free
def evaluate(world: World, setup: Setup, state: State, books: Books) -> tuple[float, float, float]:
    """The cost of all but DCs and bought vehicles; the vehicles' overload; the DCs' overflow. Needs `balance` first."""
    cost = overload = overflow = 0.0
    for period in range(len(state.load)):
        for vehicle in range(len(setup.home)):
            slack = setup.capacity[vehicle] - state.load[period, vehicle]
            books.slack[period, vehicle] = max(slack, 0.0)
            if state.first[period, vehicle] != NOBODY:
                cost += setup.hire[vehicle] + setup.rate[vehicle] * state.length[period, vehicle]
                if state.load[period, vehicle] > setup.most_load[vehicle]:
                    overload -= slack
        for site in range(len(setup.node)):
            if books.filled[site, period] > setup.most_filled[site]:
                overflow += books.filled[site, period] - setup.room[site]
    for site_cost in books.cost:
        cost += site_cost
    for holding in state.holding:
        cost += holding
    if len(world.pushers):
        cost -= _push_surplus(world, setup, state, books)
    return cost, overload, overflow
