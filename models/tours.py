"""Reading the tours of a solution from its arc variables."""

from collections.abc import Iterator
from typing import Any


def tours_of(arcs: Any, depot: int) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    """Each tour's leading indices, and its stops. The last two indices of the variable `arcs` are an arc's ends.

    A subtour that misses the depot is left out.
    """
    driven = [(arc[:-2], *arc[-2:]) for arc, variable in arcs.items() if round(variable.value)]
    successor = {(owner, i): j for owner, i, j in driven}
    for owner, stops in ((owner, [j]) for owner, i, j in driven if i == depot):
        while (following := successor[owner, stops[-1]]) != depot:
            if following in stops:  # only if a user has left the degree constraints out
                raise ValueError("the arcs lead round in a circle")
            stops.append(following)
        yield owner, stops
