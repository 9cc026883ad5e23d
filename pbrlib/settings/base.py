"""What every section of the settings shares."""

from datetime import date, timedelta
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


def _fraction(most: float, least: float = 0.0) -> AfterValidator:
    def check(value: float) -> float:
        if least <= value <= most:
            return value
        hint = f"; write {value:g}% as {value / 100:g}" if least <= value / 100 <= most else ""
        raise ValueError(f"must be from {least:g} to {most:g}{hint}")

    return AfterValidator(check)


Fraction = Annotated[float, _fraction(1.0)]
InterestRate = Annotated[float, _fraction(0.2)]
Spread = Annotated[float, _fraction(0.05)]
Commission = Annotated[float, _fraction(2.0)]
Multiple = Annotated[float, _fraction(10.0, 0.01)]
Percentile = Annotated[float, _fraction(0.999999, 0.500001)]
Dollars = Annotated[float, Field(ge=0)]
Age = Annotated[int, Field(ge=0, le=121)]
Years = Annotated[int, Field(ge=1, le=121)]
# One value a policy year, from the first. The last holds for every later year.
Fractions = Annotated[tuple[Fraction, ...], Field(min_length=1)]
Commissions = Annotated[tuple[Commission, ...], Field(min_length=1)]


def _month_end(day: date) -> date:
    if (day + timedelta(days=1)).day != 1:
        raise ValueError("must be the last day of a month")
    return day


MonthEnd = Annotated[date, AfterValidator(_month_end)]
