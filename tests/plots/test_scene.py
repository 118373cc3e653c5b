"""What a result keeps for its pictures, and what it says of its start."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import depotlab
from depotlab import InputError
from depotlab.plots import scene
from depotlab.plots.embedding import laid_out

RELEASED = Path(__file__).with_name("released-wspsdp-small.json")
"""Written by version 0.1.0, which kept no scene."""


def by_distances(count):
    points = np.random.default_rng(count).uniform(0, 100, (count, 2))
    pairs = zip(*np.triu_indices(count, 1), pdist(points), strict=True)
    rows = [{"from": f"S{one}", "to": f"S{other}", "distance": length} for one, other, length in pairs]
    sites = [{"id": f"S{site}"} for site in range(count)]
    return points, depotlab.from_tables("wcp", {"clusters": 2}, sites=sites, distances=rows)


@pytest.mark.parametrize("count", [2, 3, 12, 150])
def test_a_layout_recovers_distances_that_fit_a_plane_and_the_file_holds_none_of_them(count):
    points, instance = by_distances(count)
    stored = depotlab.solve(instance, "search", iterations=1).to_dict()["scene"]
    positions = stored["tables"]["positions"]

    assert (stored["surface"], list(stored["tables"])) == ("layout", ["positions"])
    assert pdist(np.column_stack([positions["x"], positions["y"]])) == pytest.approx(pdist(points), abs=0.1)


@pytest.mark.parametrize(
    "links", [[], [(0, 1, 0.0)], [(0, 1, 5.0), (2, 3, 5.0)], [(0, leaf, 1.0) for leaf in range(1, 6)]]
)
def test_a_layout_parts_sites_even_if_links_are_few(links):
    origins, destinations, lengths = np.array(links).reshape(-1, 3).T
    apart = pdist(laid_out(6, origins.astype(int), destinations.astype(int), lengths))
    assert apart.min() > 0.05 * apart.max()


def test_a_solve_lays_nothing_out_and_a_pickled_result_carries_no_distances(monkeypatch):
    instance = by_distances(60)[1]
    with monkeypatch.context() as patch:
        patch.setattr(scene, "laid_out", pytest.fail)
        result = depotlab.solve(instance, "search", iterations=1)
        assert "feasible" in str(result)
    assert len(pickle.dumps(result.scene)) < 5000
    assert pickle.loads(pickle.dumps(result.scene)).to_dict() == result.scene.to_dict()


def test_a_released_file_opens_whole_and_draws_its_map_once_given_the_instance():
    stored, result = json.loads(RELEASED.read_text()), depotlab.read_result(RELEASED)

    assert result.to_dict() == {**stored, "start_cost": None, "saving": None, "scene": None, "notes": []}
    assert "cost by term" in result.plot().texts[0].get_text()
    with pytest.raises(InputError, match="instance="):
        result.plot("map")
    assert {"W1", "F1", "C1"} <= {text.get_text() for text in result.plot(instance="wspsdp-small").axes[0].texts}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(surface="moon"), "key scene"),
        (lambda stored: stored["tables"].clear(), "the table is missing"),
        (lambda stored: stored["tables"]["positions"]["x"].pop(), "differ in length"),
        (lambda stored: stored["tables"]["positions"]["x"].__setitem__(0, "left"), "not a number"),
        (lambda stored: stored["tables"]["positions"]["id"].__setitem__(0, "elsewhere"), "names the site 'S1'"),
    ],
)
def test_a_damaged_scene_is_an_input_error(solved, tmp_path, damage, message):
    document = solved("wcp-small").to_dict()
    damage(document["scene"])
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        depotlab.read_result(tmp_path / "result.json").plot()


def test_a_result_states_what_it_saved_on_its_start(tmp_path):
    sites = [{"id": name, "x": x, "y": 0} for name, x in (("A", 0), ("B", 3), ("C", 5))]
    instance = depotlab.from_tables("wcp", {"clusters": 1}, sites=sites)
    today = depotlab.Plan(assignments=[{"site": name, "hub": "A"} for name in "ABC"])
    depotlab.solve(instance, "search", iterations=5, start=today).write(tmp_path / "result.json")
    result = depotlab.read_result(tmp_path / "result.json")

    assert (result.start_cost, result.objective, result.saving) == (8, 5, 3)
    assert "3.00 (37.50%)" in str(result)
    assert "saving" not in str(depotlab.solve(instance, "search", iterations=5))
