"""The checker, the reasons, the generator and the pmed reader."""

import numpy as np
import pytest

import depotlab
from depotlab import InputError
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.instances.lines import Lines
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.pmed import PMED
from depotlab.runtime.run import Run

from support import broken_rules, public_data

GRAPH = "4 5 2\n1 2 3\n2 3 0\n3 4 5\n1 4 20\n2 1 7\n"


@pytest.fixture
def instance():
    sites = [{"id": "A", "weight": 2}, {"id": "B"}, {"id": "C", "weight": 0}]
    rows = [("A", "B", 3), ("B", "A", 10), ("A", "C", 4), ("B", "C", 6)]
    distances = [{"from": origin, "to": end, "distance": distance} for origin, end, distance in rows]
    return depotlab.from_tables("wcp", {"clusters": 1}, sites=sites, distances=distances)


def plan(pairs, **columns):
    return depotlab.Plan(assignments=[{"site": site, "hub": hub, **columns} for site, hub in pairs.split()])


def read(tmp_path, text, **settings):
    (tmp_path / "graph.txt").write_bytes(text.encode())
    return depotlab.read(tmp_path / "graph.txt", **settings)


def test_a_site_pays_its_weight_times_the_distance_to_its_hub(instance):
    verdict = depotlab.check(instance, plan("AB BB CB"))
    assert (verdict.valid, verdict.objective) == (True, 6)
    assert verdict.metrics == {"mean_distance": 2, "max_distance": 6, "largest_cluster": 3}
    assert depotlab.check(instance, plan("AA BA CA")).objective == 10


@pytest.mark.parametrize(
    ("pairs", "clusters", "rule"),
    [
        ("AB BB", 1, "unassigned"),
        ("AB BB CB CB", 1, "repeated_site"),
        ("AB BB CZ", 1, "unknown_site"),
        ("AB BB CB ZB", 1, "unknown_site"),
        ("AA BB CB", 1, "clusters"),
        ("AB BB CB", 2, "clusters"),
        ("AB BC CC", 2, "own_cluster"),
    ],
)
def test_each_broken_rule_is_named(instance, pairs, clusters, rule):
    assert broken_rules(instance.replace(clusters=clusters), plan(pairs)) == {rule}


def test_a_stated_distance_is_checked(instance):
    assert broken_rules(instance, plan("AB BB CB", distance=3)) == {"stated_distance"}


def test_more_clusters_than_sites_is_infeasible(instance):
    result = depotlab.solve(instance.replace(clusters=4))
    assert result.status == "infeasible"
    assert result.reasons == ["4 clusters need a hub each, but the instance has only 3 sites"]
    with pytest.raises(InputError, match="only 2 sites"):
        optimal_clustering(Data.of(np.ones((2, 2)), 3), Run.begin())


def test_a_seed_repeats_a_draw():
    first, again, other = (depotlab.generate("wcp", "30-4", seed=seed) for seed in (1, 1, 2))
    assert (len(first.sites), first.parameters) == (30, {"clusters": 4})
    assert first.sites.equals(again.sites)
    assert not first.sites.equals(other.sites)


@pytest.mark.parametrize("size", ["30", "3-4", "3-0", "20000-5", "a-b"])
def test_a_bad_class_is_refused(size):
    with pytest.raises(InputError, match=size):
        depotlab.generate("wcp", size)


@pytest.mark.parametrize("text", [GRAPH, GRAPH.replace("\n", " \r\n").replace(" ", "\t").strip()])
def test_distances_are_shortest_paths_and_the_last_of_repeated_edges_wins(tmp_path, text):
    instance = read(tmp_path, text)
    assert instance.parameters == {"clusters": 2}
    assert instance.distances["distance"].tolist() == [7, 7, 12, 0, 5, 5]


def test_a_single_node_needs_no_edges(tmp_path):
    assert depotlab.solve(read(tmp_path, "1 0 1")).objective == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 1 1\n1 2 4", "not connected.*node 3"),
        ("3 999999999999 1\n1 2 4", "line 2: the file ends here, before edge 2"),
        ("999999999 1 1\n1 2 4", "line 1: the number of nodes"),
        ("2 1 1\n1 3 4", "line 2: a node must be"),
        ("2 1 1\n1 2 -4", "line 2: a length"),
        ("2 1 1\n1 2 4\n1 2 5", "line 3: the file should end"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_mutated_file_gives_an_instance_or_an_input_error(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(150):
        at = rng.integers(len(GRAPH))
        insert = rng.choice(["", "0", "9", "-", ".5", " ", "\n", "x", "nan", "e308", "²"])
        try:
            outcomes.add(read(tmp_path, GRAPH[:at] + insert + GRAPH[at + rng.integers(3) :], format="pmed").problem)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"wcp", "refused"}


def test_only_pmed_files_are_recognised():
    for path in (path for path in public_data().rglob("*") if path.is_file()):
        with path.open(errors="replace") as file:
            lines = Lines(file.read(2000), path.name)
        assert bool(lines.all and PMED.recognises(lines)) == path.match("pmed/*.txt"), path
