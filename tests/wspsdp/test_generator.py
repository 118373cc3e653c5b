import pandas as pd
import pytest

import depotlab
from depotlab import InputError
from depotlab.instances.instance import data_of
from depotlab.instances.wspsdp.packing import single_allocation

from support import CASES, public_data


def assert_single_allocation_exists(instance):
    data = data_of(instance)
    warehouses = single_allocation(data.flow, data.capacity, attempts=50)
    warehouse = dict(zip(data.names[data.factories.start :], (data.names[index] for index in warehouses), strict=True))
    routes = [{"route": site, "warehouse": warehouse[site], "stop": 1, "site": site} for site in warehouse]
    flows = instance.flows
    shipments = flows.assign(first=flows["factory"].map(warehouse), last=flows["customer"].map(warehouse))
    plan = depotlab.Plan(routes=routes, shipments=shipments)
    assert depotlab.check(instance.replace(allocation="single"), plan).valid


@pytest.mark.parametrize(("letter", "share"), [("C", 0.3), ("M", 0.5), ("S", 0.7), ("L", 2)])
def test_a_draw_follows_the_paper_and_has_a_single_allocation(letter, share):
    instance = depotlab.generate("wspsdp", f"7-5-25-{letter}", seed=1)
    data = data_of(instance)

    assert (len(data.warehouses), *data.flow.shape) == (7, 5, 25)
    assert data.capacity == pytest.approx(share * data.flow.sum(), abs=1)
    assert ((data.unit_cost >= 0.1) & (data.unit_cost <= 0.3)).all()
    assert data.quantity.max() <= data.vehicle_capacity <= data.flow.sum() + 1
    assert (data.transfer_rate, data.tour_rate) == (0.001, 1)
    assert_single_allocation_exists(instance)


def test_the_seed_decides_the_draw():
    first, same, other = (depotlab.generate("wspsdp", "5-5-5-M", seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == same
    assert first["flows"] != other["flows"]


def test_raw_compact_draws_may_have_no_single_allocation():
    raw = {"single_feasible": False}
    draws = [data_of(depotlab.generate("wspsdp", "7-5-10-C", seed=seed, options=raw)) for seed in range(20)]
    assert any(data.quantity.max() > data.capacity.max() for data in draws)


def test_a_class_too_tight_for_single_allocation_says_so():
    instance = depotlab.generate("wspsdp", "5-5-5-C", seed=1)
    assert "no draw of this class has one" in instance.notes[0]


def test_turkish_draws_use_the_published_figures():
    instance = depotlab.generate("wspsdp", "7-10-40-C", seed=1, network=public_data("turkish", "Turkish_network.xls"))

    names = pd.read_csv(public_data("turkish", "cities.csv"))["name"].tolist()
    distance, flow = (
        pd.read_csv(public_data("turkish", name), header=None).set_axis(names).set_axis(names, axis=1)
        for name in ("distance_km.csv", "flow.csv")
    )
    busiest = set((flow.sum() + flow.sum(axis=1)).nlargest(16).index)

    assert set(instance.warehouses["id"]) <= busiest
    assert not busiest & {*instance.factories["id"], *instance.customers["id"]}
    assert all(abs(flow.loc[a, b] - quantity) < 0.01 for a, b, quantity in instance.flows.itertuples(index=False))
    assert all(distance.loc[a, b] == km for a, b, km, _ in instance.distances.itertuples(index=False))
    assert_single_allocation_exists(instance)


@pytest.mark.parametrize(
    ("size", "network", "message"),
    [
        ("7-0-5-C", None, "not a class of wspsdp"),
        ("7-5-5-X", None, "not a class of wspsdp"),
        ("3-5-5-C", None, "hold 90% of the flow"),
        ("7-5-5-C", CASES / "optima.csv", "not a workbook"),
        ("7-5-5-C", CASES / "absent.xls", "cannot be read"),
    ],
)
def test_a_bad_request_is_an_input_error(size, network, message):
    with pytest.raises(InputError, match=message):
        depotlab.generate("wspsdp", size, network=network)
