"""What the filings need besides the valuation, and a later date to carry it to."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from pbrlib.manual.vm51 import GIVEN, UNDERWRITING
from pbrlib.settings.base import Dollars, MonthEnd, Section
from pbrlib.settings.files import ControlTotals, DataPath
from pbrlib.settings.groups import GroupName
from pbrlib.settings.plan_parts import Product


class CarriedTo(Section):
    """The DR and SR are adjusted to a later date, at which the NPR is found again (2.E)."""

    valuation_date: MonthEnd
    """Up to three months later."""
    inforce: DataPath
    """The policies then. It is read with the settings of files.inforce."""
    adjustment: Literal["same_excess", "excess_by_face"]
    """Each modeled reserve stays as far from the net NPR; or that gap moves with the face amount."""
    additional_amounts: dict[GroupName, float] = Field(default_factory=dict)
    """Added to a group's DR and SR, such as for a move in interest rates."""
    control_totals: ControlTotals = ControlTotals()
    """Of those policies."""

    @model_validator(mode="after")
    def _has_no_holdings(self) -> "CarriedTo":
        if (self.control_totals.holdings, self.control_totals.book_value) != (None, None):
            raise ValueError("no holdings are read at that date, so they have no control totals")
        return self


def _digits(count: int) -> AfterValidator:
    def check(text: str) -> str:
        if not (text.isascii() and text.isdecimal() and len(text) <= count):
            raise ValueError(f"must be a number of up to {count} digits")
        return text.zfill(count)

    return AfterValidator(check)


def _underwriting(code: str) -> str:
    if code not in UNDERWRITING:
        raise ValueError(f"must be one of {', '.join(UNDERWRITING)}")
    return code


def _item(name: str) -> str:
    if name not in GIVEN:
        raise ValueError(f"must be one of {', '.join(GIVEN)}")
    return name


class PlanFiling(Section):
    underwriting: str = ""
    """For Template A, as are the next three: the process by which it is underwritten."""
    underwriting_period: str = ""
    """When that process was used."""
    target_market: str = ""
    distribution: str = ""
    vm51_plan: Annotated[str, _digits(3)] | None = None
    """Item 20 of VM-51. Null takes it from the plan's terms."""
    vm51_underwriting: Annotated[str, _digits(2), AfterValidator(_underwriting)] = "99"
    """Item 18 of VM-51. 99 is unknown."""


class Exemption(Section):
    """For the Life PBR Exemption (Section II, 1.G.2), from the last calendar year's statement."""

    premium: Dollars
    """The company's exemption premium."""
    group_premium: Dollars | None = None
    """That of its whole NAIC group, where that has other life insurers."""
    only_conversions: bool = False
    """Its only new policies come from options in policies valued under VM-A and VM-C, and last
    year it was not subject to VM-20."""
    filed: bool = False
    """A statement of exemption is in effect this year, and was not rejected."""

    @model_validator(mode="after")
    def _the_group_includes_the_company(self) -> "Exemption":
        if self.group_premium is not None and self.group_premium < self.premium:
            raise ValueError("the group's premium includes the company's, so it cannot be less")
        return self


class LastYear(Section):
    reserve: float
    reserve_before_reinsurance: float


class Vm51(Section):
    columns: dict[Annotated[str, AfterValidator(_item)], str] = Field(default_factory=dict)
    """An item that a study does not need, such as date_of_birth, then the census's column."""
    classes: dict[
        Literal["NS", "SM"], Annotated[tuple[str, ...], Field(min_length=2, max_length=9)]
    ] = Field(default_factory=dict)
    """The preferred structure: the risk classes of nonsmokers and of smokers, best first."""


class Filing(Section):
    naic_code: Annotated[str, _digits(5)] | None = None
    """The company's."""
    plans: dict[str, PlanFiling] = Field(default_factory=dict)
    """By the name in the plan column."""
    study_year: int | None = Field(default=None, ge=1990, le=2200)
    """For Template C: the year in which the experience study was made."""
    study_lag_months: int | None = Field(default=None, ge=0, le=60)
    """The months after the study's end within which events were reported."""
    last_year: dict[Product, LastYear] = Field(default_factory=dict)
    """By product: the reserves reported at the last year's end, where that year is not sealed here."""
    exemption: Exemption | None = None
    vm51: Vm51 = Vm51()
