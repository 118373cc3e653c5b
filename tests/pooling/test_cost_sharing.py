import pytest

import depotlab

from support import case, table


def shares_of(instance, **settings):
    result = depotlab.solve(instance, "search", options={"shapley": True, **settings.pop("options", {})}, **settings)
    return result, result.reports["shares"].set_index("enterprise")


def alone(instance, name):
    only = {
        "enterprises": instance.enterprises.query("id == @name"),
        "demands": instance.demands.query("enterprise == @name"),
    }
    if len(instance.distances):
        others = set(instance.enterprises["id"]) - {name}
        only["distances"] = instance.distances[~instance.distances[["from", "to"]].isin(others).any(axis=1)]
    return depotlab.solve(instance.replace(**only), "exact", time_limit=120).objective


def test_two_partners_split_their_saving_equally(tmp_path):
    instance = case("pooling-example-fcs")
    result, shares = shares_of(instance, iterations=50)
    own = [alone(instance, name) for name in shares.index]
    result.write(tmp_path / "result.json")

    assert shares["alone"].tolist() == pytest.approx(own)
    assert shares["saving"].tolist() == pytest.approx([(sum(own) - 1542.16) / 2] * 2)
    assert not shares["loses"].any()
    assert (shares["error"] == 0).all()
    assert "saving" in str(result)
    assert depotlab.read_result(tmp_path / "result.json").to_dict() == result.to_dict()


def test_partners_that_compete_for_the_one_good_depot_are_flagged():
    instance = depotlab.from_tables(
        "pooling",
        {"scenario": "fcs", "frequency": 1, "small_capacity": 9, "large_capacity": 9, "small_rate": 1, "large_rate": 0},
        enterprises=table("id x y", ("E", 0, 0), ("F", 0, 0)),
        depots=table("id x y capacity", ("near", 1, 0, 5), ("far", 11, 0, 5)),
        customers=table("id x y", ("a", 0, 0)),
        demands=table("enterprise customer quantity", ("E", "a", 5), ("F", "a", 5)),
    )
    _, shares = shares_of(instance, iterations=20)
    assert shares[["alone", "share", "loses"]].to_numpy().tolist() == [[2, 12, True]] * 2


def test_sampled_shares_add_up_and_have_an_error():
    result, shares = shares_of(depotlab.generate("pooling", "7-7-5", seed=1), iterations=5, options={"samples": 3})

    assert shares["share"].sum() == pytest.approx(result.objective)
    assert (shares["error"] > 0).all()


def test_there_is_no_report_unless_asked():
    assert depotlab.solve(case("pooling-example-fcs"), "search", iterations=5).reports == {}
