"""Figures as people read them."""


def format_number(value: float) -> str:
    """About four significant digits, with no exponent for ordinary sizes.

    >>> format_number(12345.6), format_number(-0.012345)
    ('12,346', '−0.01235')
    """
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}").replace("-", "−")


def format_hectares(hectares: float) -> str:
    if hectares >= 100 or hectares == 0:
        return f"{hectares:,.0f}"
    return f"{hectares:.1f}" if hectares >= 1 else f"{hectares:.2g}"


def format_brief(size: float) -> str:
    """In at most five characters, for a crowded table.

    >>> [format_brief(size) for size in (0.04, 3.14, 4558, 458_000, 2_500_000)]
    ['<0.1', '3.1', '4,558', '458k', '2.5M']
    """
    if size >= 9999.5:
        return f"{size / 1e3:.0f}k" if size < 999_500 else f"{size / 1e6:.3g}M"
    return "<0.1" if size < 0.05 else f"{size:.1f}".removesuffix(".0") if size < 10 else f"{size:,.0f}"


def format_area(pixels: int, hectares: float | None) -> str:
    if hectares is None:
        return f"{pixels:,} pixel{'' if pixels == 1 else 's'}"
    return f"{format_hectares(hectares)} ha"


def format_share(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def format_figure(value: float | None, pattern: str) -> str:
    return "undefined" if value is None else format(value, pattern)


def between(before: str, after: str) -> str:
    unnamed = (before.lower(), after.lower()) == ("before", "after")
    return "between the two dates" if unnamed else f"between {before} and {after}"
