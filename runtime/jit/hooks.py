"""Checking that a private part of numba is still where this package expects it."""

import inspect


def require(owner: object, *attributes: str, **methods: int) -> None:
    """Raise AttributeError unless `owner` has the attributes and methods, or TypeError unless each method takes the
    given number of arguments. A method of a class, rather than of an instance, counts `self` too."""
    for name in attributes:
        getattr(owner, name)
    for name, count in methods.items():
        inspect.signature(getattr(owner, name)).bind(*[None] * count)
