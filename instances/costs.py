"""A cost as results, tables and reports show it."""

_LEAST_IN_CENTS = 0.1
_NEGLIGIBLE = 1e-9


def cost_text(cost: float, beside: float | None = None) -> str:
    """With two decimals, or with significant digits where those would hide it.

    A part, bound or saving is shown like the total that it stands `beside`, so that round-off stays out of sight.
    """
    scale = abs(beside or cost)
    if scale >= _LEAST_IN_CENTS or abs(cost) <= _NEGLIGIBLE * scale:
        return f"{cost:z,.2f}"
    return f"{cost:.5g}"
