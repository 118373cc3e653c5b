import math
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.scsndp.bandit.alternation import perturb
from depotlab.decomposition.scsndp.bandit.arm_selection import UpperConfidenceBounds, initial_arms, reward
from depotlab.decomposition.scsndp.bandit.direct_delivery import DirectDeliveryTests, failed_condition
from depotlab.decomposition.scsndp.bandit.local_routes import LocalProblems
from depotlab.decomposition.scsndp.bandit.options import BanditOptions
from depotlab.decomposition.scsndp.bandit.record import thinned
from depotlab.decomposition.scsndp.bandit.repair import repair
from depotlab.decomposition.scsndp.bandit.rounds import has_stalled, play, play_round
from depotlab.decomposition.scsndp.trunk_network import route_trunks
from depotlab.instances.instance import data_of
from depotlab.instances.scsndp.plan import LocalRoute, Trunk
from depotlab.runtime.run import Run

A, B = 1, 2
HUB_OF = np.array([A, A, B, B])
COLUMNS = ("origin", "destination", "pickup_from", "pickup_to", "delivery_from", "delivery_to", "quantity")


def line(*commodities, **parameters):
    """Sites a, A, B and b on a line, 20, 100 and 25 minutes apart, open from 360 to 1200 on two days."""
    vehicle = {"vehicle_capacity": 10, "vehicle_cost": 100, "time_rate": 2, "max_duration": 300, "time_step": 60}
    handling = {"loading_time": 30, "unloading_time": 10, "trunk_rate": 0.5, "direct_factor": 3}
    instance = depotlab.from_tables(
        "scsndp",
        vehicle | handling | parameters,
        sites=[{"id": name, "x": x, "y": 0} for name, x in zip("aABb", (-20, 0, 100, 125), strict=True)],
        commodities=[
            {"id": f"k{number}", **dict(zip(COLUMNS, (*row, 1), strict=False))}
            for number, row in enumerate(commodities)
        ],
        hours=[{"open": 360, "close": 1200}, {"open": 1800, "close": 2640}],
    )
    return data_of(instance)


@pytest.mark.parametrize(
    ("commodity", "condition"),
    [
        (("a", "A", 0, 379, 0, 900), 1),
        (("a", "A", 0, 380, 0, 399), 2),
        (("a", "A", 0, 380, 0, 400), None),
        (("a", "b", 0, 400, 0, 524), 3),
        (("a", "b", 0, 400, 0, 525), None),
        (("a", "b", 0, 1081, 0, 2600), 4),
        (("a", "b", 0, 1080, 0, 2600), None),
    ],
)
def test_each_of_the_papers_conditions_holds_from_its_first_minute(commodity, condition):
    data = line(commodity)
    assert failed_condition(data, 0, A, HUB_OF[data.destination[0]]) == condition


def test_the_fifth_condition_sends_direct_what_cannot_travel_even_alone():
    data = line(
        ("a", "b", 400, 500, 0, 900),
        ("a", "A", 400, 500, 0, 900),
        ("A", "B", 450, 500, 0, 900, 11),  # too large for one vehicle, but it needs only trunks
        ("a", "b", 400, 500, 0, 900, 11),
        ("a", "A", 400, 500, 900, 950),  # the route would wait beyond its duration
        ("a", "b", 400, 500, 0, 650),  # the trunk leaves at 480 and arrives at 600; loading and driving take 55
    )
    assert not any(failed_condition(data, k, A, HUB_OF[data.destination[k]]) for k in range(data.size))
    assert DirectDeliveryTests(data).carried(HUB_OF, Run.begin()) == ([1], {0: (480, 840), 2: (450, 900)})


def test_trunks_share_a_vehicle_keep_the_hours_and_leave_out_what_cannot_arrive():
    data = line(*[("a", "b", 0, 400, 0, 2600)] * 4)
    windows = {0: (400, 720), 1: (590, 1000), 2: (1100, 1920), 3: (1100, 1900)}
    paths = route_trunks(data, HUB_OF, windows, None, Run.begin(), {0: [Trunk(A, B, 420.0)], 1: [Trunk(0, 3, 0.0)]})
    assert paths == {0: [Trunk(A, B, 600)], 1: [Trunk(A, B, 600)], 2: [Trunk(A, B, 1800)]}


@pytest.mark.parametrize(("penalty", "departures"), [(1e-3, 1), (1.0, 2), (None, 2)])
def test_a_trunk_window_gives_way_only_when_that_is_cheaper_than_a_vehicle(penalty, departures):
    data = line(*[("a", "b", 0, 400, 0, 2600)] * 2)
    paths = route_trunks(data, HUB_OF, {0: (420, 540), 1: (480, 600)}, penalty, Run.begin(), {})
    assert len({paths[0][0], paths[1][0]}) == departures
    assert {paths[0][0].departure, paths[1][0].departure} <= {420, 480}


def test_a_very_fine_grid_and_endless_windows_still_give_trunks():
    data = line(("a", "b", 0, 400, 0, 1e9), time_step=2**-12)
    (trunk,) = route_trunks(data, HUB_OF, {0: (1150, math.inf)}, None, Run.begin(), {})[0]
    assert 1800 <= trunk.departure <= 2540


@pytest.mark.parametrize(("delivery_from", "violators"), [(470, set()), (471, {1})])
def test_the_repair_removes_a_delivery_that_makes_its_stop_miss_a_trunk(delivery_from, violators):
    data = line(("a", "B", 400, 500, 0, 900), ("a", "A", 400, 500, delivery_from, 900))
    trunks = {0: [Trunk(A, B, 480.0)]}
    route = LocalRoute(A, [0, 1, 2, 3], [380, 400, 400, 470, delivery_from, delivery_from + 10])
    repaired = repair(LocalProblems(data, HUB_OF, [1], trunks), [route], trunks, {0: (480, 900)})
    assert repaired.violators == violators
    assert repaired.solution.routes[0].tasks == ([0, 2] if violators else [0, 1, 2, 3])
    # One route of 80 minutes, one trunk with a unit over 100 km, and a direct trip of 60 minutes for a violator.
    assert repaired.cost == (100 + 2 * 80) + (100 + 0.5 * 100) + len(violators) * 3 * (100 + 2 * 60)


def test_the_line_search_ends_after_two_rises_and_the_local_search_follows_the_best():
    asked = []

    def first_cost(clusters):
        asked.append(clusters)
        return abs(clusters - 12.9) + 5 * (clusters == 14)

    assert initial_arms(range(1, 26), 50, first_cost) == [13, 12, 11]
    assert asked == [1, 2, 7, 12, 17, 22, 10, 11, 13, 14, 15]
    assert initial_arms(range(7, 8), 50, first_cost) == [7]
    assert initial_arms(range(1, 26), 50, lambda _: None) == []


def test_the_bound_is_the_mean_reward_plus_the_confidence_interval():
    bounds = UpperConfidenceBounds({3: 1.0, 4: 0.8}, exploration=2.0)
    assert bounds.select() == 3
    bounds.rewards[3] += [1.0, reward(90, 100)]
    assert bounds.bound(3) == pytest.approx(0.95 + math.sqrt(2 * math.log(3) / 3))
    assert bounds.bound(4) == pytest.approx(0.8 + math.sqrt(2 * math.log(3)))
    assert bounds.select() == 4


def test_a_stall_is_a_repeated_cost_or_one_above_all_recent_ones():
    assert [has_stalled(cost, [5, 7]) for cost in (4, 5, 6, 7, 8)] == [False, True, False, True, True]
    assert not has_stalled(5, [])


def test_a_perturbation_shifts_its_share_of_the_times_by_about_a_step():
    times = dict.fromkeys(range(4000), 0.0)
    perturb(times, 0.25, 60, np.random.default_rng(0))
    shifts = [time for time in times.values() if time]
    assert len(shifts) == 1000
    assert (np.mean(shifts), np.std(shifts)) == pytest.approx((0, 60), abs=6)


class StuckArm:
    """Costs 10 at its best hubs and 11 at any others. It logs iterations (* if perturbed), moves and restorations."""

    best_cost, since_best, at_best_hubs, log = 10, 1, True, ""

    def iterate(self, share):
        self.log += "*" if share else "."
        return 10 if self.at_best_hubs else 11

    def move_hub(self):
        self.at_best_hubs, self.log = False, self.log + "M"

    def restore_hubs(self):
        self.at_best_hubs, self.log = True, self.log + "R"


ENDLESS = SimpleNamespace(out_of_budget=False, now=dict)


def test_a_round_ends_only_at_the_best_hubs_and_with_half_the_patience_left():
    arm = StuckArm()
    arm.move_hub()
    assert play_round(arm, deque(), ENDLESS, BanditOptions(patience=3)) == 10
    assert arm.log == "M..**R*."


def test_a_hub_moves_only_when_an_arm_is_chosen_twice_running_and_repeats_end_the_run():
    options, alone, pair = BanditOptions(best_repeats=4), StuckArm(), {2: StuckArm(), 3: StuckArm()}
    assert len(play({2: alone}, ENDLESS, options)) == 4
    assert alone.log.count("M") == 3
    assert [each["clusters"] for each in play(pair, ENDLESS, options)] == [2, 3, 2, 3]
    assert "M" not in pair[2].log + pair[3].log


def test_a_long_history_keeps_its_ends():
    points = thinned(list(range(1234)))
    assert (len(set(points)), points[0], points[-1]) == (200, 0, 1233)
