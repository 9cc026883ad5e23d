"""Where a term in months falls in the NAIC's tables."""

from pbrlib.manual.modeled import LONGEST_WAL
from pbrlib.numerics.jit import inlined


@inlined
def whole_years(months: int) -> int:
    return min(max((months + 5) // 12, 1), LONGEST_WAL)


@inlined
def swap_place(months: int) -> int:
    """The nearest of Table J's terms: 3 months, 6 months, and each year to 30."""
    return 0 if months < 5 else 1 if months < 9 else 1 + whole_years(months)
