"""Numbers as messages and tables show them."""


def amount(value: float) -> str:
    """9200.0 as "9,200" and 0.126 as "0.126": at most two decimals, more only for small values."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def value_text(value: object) -> str:
    """A metric, a setting or a cell. An unknown one is empty."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value:
        return ""
    return amount(value) if isinstance(value, int | float) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
