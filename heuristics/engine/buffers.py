"""Copying and insertion sort in place, for kernels that may not allocate arrays."""

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def copy_into(source: Ints, target: Ints) -> None:
    """Copies of a whole state keep their own loops: through this call, scsndp's search is about 5% slower."""
    for index in range(len(source)):
        target[index] = source[index]


@allocation_free
def sort_in(items: Ints, keys: Floats, place: int, key: float) -> None:
    """Move the item at `place`, which has this key, in among those before it. They are sorted by `keys`."""
    item = items[place]
    while place > 0 and keys[place - 1] > key:
        items[place], keys[place] = items[place - 1], keys[place - 1]
        place -= 1
    items[place], keys[place] = item, key
