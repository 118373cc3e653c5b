from functools import cache

import pytest

import depotlab


@pytest.fixture(scope="session")
def solved():
    """A quick, repeatable result for a bundled example."""
    return cache(lambda example: depotlab.solve(example, "search", iterations=20))


@pytest.fixture(scope="session")
def awkward():
    """A clustering whose names are mathtext, markup, hidden from legends, control codes and in other scripts."""
    names = [
        r"$\frac$",
        "<script>document.title='ran'</script>",
        "_depot",
        "İzmir",
        "東京",
        "a\x01b",
        "'\"><img src=x>",
    ]
    sites = [{"id": name, "x": number, "y": number * number % 5} for number, name in enumerate(names)]
    instance = depotlab.from_tables("wcp", {"clusters": 2}, name="</title><script>1</script> $x^$", sites=sites)
    return depotlab.solve(instance, "search", iterations=5)
