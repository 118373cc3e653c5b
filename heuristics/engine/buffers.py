"""Copying and insertion sort in place, for kernels that may not allocate arrays."""

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def copy_into(source: Ints, target: Ints) -> None:
    """Kernels that copy a whole state don't call this, since it would slow scsndp's search by about 5%."""
    for index in range(len(source)):
        target[index] = source[index]


@allocation_free
def sort_in(items: Ints, keys: Floats, place: int, key: float) -> None:
    """One step of insertion sort: move the item at `place`, which has this key, in among the sorted ones before it."""
    item = items[place]
    while place > 0 and keys[place - 1] > key:
        items[place], keys[place] = items[place - 1], keys[place - 1]
        place -= 1
    items[place], keys[place] = item, key
