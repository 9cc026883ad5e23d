"""Where the input files are and how to read them."""

import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from pbrlib.settings.base import Section
from pbrlib.settings.rates import MaleShare
from pbrlib.text.values import month_end


def in_data_folder(path: str) -> str:
    path = path.replace("\\", "/")
    if not path.startswith("data/") or ".." in path.split("/"):
        raise ValueError("must be inside data/, so that it is versioned with the results")
    return path


DataPath = Annotated[str, AfterValidator(in_data_folder)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def _month_or_day(value: object) -> object:
    return month_end(value) or value if isinstance(value, str) else value


AsOf = Annotated[date, BeforeValidator(_month_or_day)]
Unit = Literal[
    "dollars",
    "thousands",
    "decimal",
    "percent",
    "basis_points",
    "multiple",
    "tables",
    "extra_percent",
    "pbr",
    "naic_designation",
    "agency_category",
]


class Reading(Section):
    """How to read one tabular file."""

    columns: dict[str, str] = Field(default_factory=dict)
    """Our column name, then the file's."""
    codes: dict[str, dict[str, str]] = Field(default_factory=dict)
    """For each of our columns: the file's code, then ours."""
    constants: dict[str, str] = Field(default_factory=dict)
    """One value for every row, for a column that the file lacks."""
    percent: tuple[str, ...] = ()
    """Our columns in which the file writes 4.5 for 4.5%."""
    units: dict[str, Unit] = Field(default_factory=dict)
    """For each of our columns that could be read in two ways: what the file's values are."""
    no_effect: dict[str, Reason] = Field(default_factory=dict)
    """A column of the file that seems to bear on the reserve, then why it does not. It is not read."""
    sheet: str | None = None
    """The worksheet, where a workbook has several."""
    encoding: str | None = None
    """Needed only for text that is not UTF-8, UTF-16 or Windows-1252."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers do not show it."""
    dates: Literal["month_first", "day_first"] | None = None
    """The order of slashed dates. Month first unless the dates show otherwise."""
    day_numbers: Literal["excel", "sas", "r"] | None = None
    """Whose count of days a date given as a number is. Stata counts as SAS does."""

    def unit(self, column: str) -> Unit | None:
        return "percent" if column in self.percent else self.units.get(column)


class InputFile(Reading):
    path: DataPath
    """Inside data/; * stands for a date in the name. A path alone may stand for the whole section."""
    as_of: AsOf | None = None
    """The date of a published table that has no as_of column."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value


ExperienceLayout = Literal["census", "cells", "vm51"]


class ExperienceFile(InputFile):
    layout: ExperienceLayout = "census"
    """A row a policy, grouped cells, or VM-51 fixed-width records."""


class Files(Section):
    inforce: InputFile = InputFile(path="data/inforce.csv")
    """The policies to value."""
    experience: ExperienceFile | None = ExperienceFile(path="data/experience.csv")
    """The company's experience; null for a company with none."""
    assets: InputFile = InputFile(path="data/assets.csv")
    """The starting assets."""
    more_assets: tuple[InputFile, ...] = ()
    """Further files of them, such as the mortgages."""
    treasury: InputFile = InputFile(path="data/treasury.csv")
    """Treasury yields by date."""
    spreads: InputFile = InputFile(path="data/spreads.csv")
    """The NAIC's benchmark spreads: a list of Tables F to I, or its own grids of Tables F and G."""
    long_term_spreads: InputFile | None = None
    """With those grids, its Tables H and I."""
    default_costs: InputFile = InputFile(path="data/default_costs.csv")
    """The NAIC's baseline default costs: a list of Tables A and B, or its own grid of Table A."""
    default_margins: InputFile | None = None
    """With that grid, its Table B."""
    swap_spreads: InputFile | None = None
    """The NAIC's Table J, which floaters need."""
    rating_conversion: InputFile | None = None
    """The NAIC's Table K, in place of the one built in."""
    asset_cash_flows: InputFile | None = None
    """A vendor's cash flows for structured securities."""
    historical_improvement: InputFile = InputFile(path="data/historical_improvement.csv")
    """The SOA's mortality improvement scale, up to the valuation date."""
    future_improvement: InputFile = InputFile(path="data/future_improvement.csv")
    """The SOA's mortality improvement scale, for 20 years from the valuation date."""
    corporate_yields: InputFile | None = None
    """Moody's averages, from which valuation rates are computed (3.C.2.a)."""
    post_level_lapses: InputFile | None = None
    """Study cells from which to fit the shock lapse."""
    risk_history: InputFile | None = None
    """A year column and a column a risk, from which Method 2's correlations are estimated."""


def _criterion(text: str) -> str:
    names = re.findall(r"\{([a-z]\w*)\}", text)
    if len(set(names)) != text.count("{") or not (names or re.fullmatch(r"[a-z]\w*", text)):
        raise ValueError(
            'must be band, a column of ours, or a pattern such as "To {guarantee_age}"'
        )
    return text


Criterion = Annotated[str, AfterValidator(_criterion)]


class TableSource(Section):
    """One or more tables of a set, and the lives they serve. A blank criterion matches all."""

    built_in: str | None = None
    """A built-in set, all of whose tables are taken."""
    classes: dict[str, str] = Field(default_factory=dict)
    """With built_in: each risk class, then its table, such as super_preferred, residual or RR70."""
    male_share: MaleShare | None = None
    """With built_in: the blend for sex U, where it is not mortality.unisex_male_share."""
    soa_id: int | None = None
    """The table's number at mort.soa.org."""
    path: DataPath | None = None
    """An XTbML, CSV or Excel file."""
    sheet: str | None = None
    """The worksheet, where a workbook has several. With by, it may hold {plan} and *."""
    by: tuple[Criterion, ...] = ()
    """For a file of many tables: what its headings, block titles and sheets' names tell apart."""
    labels: dict[str, dict[str, str]] = Field(default_factory=dict)
    """With by: a heading in the file's own words, then the criteria that it stands for."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Our column name, then the file's."""
    part: int | None = Field(default=None, ge=1)
    """Which table to take from an XTbML file that holds several unrelated ones."""
    ultimate: bool = False
    """Use the ultimate rates alone."""
    per_thousand: bool = False
    """The file's rates are per 1,000."""
    percent: bool | None = None
    """Whether the file writes 0.12 for 0.12%. Needed where its headings say percent."""
    monthly: bool | None = None
    """Whether they are charges for a month, to be multiplied by 12. Needed where the file says so."""
    last_year_holds: bool = False
    """In a grid with no ultimate column, the last policy year's rate serves for every later one."""
    as_of: AsOf | None = None
    """When it was published, such as 2015-09. The Term-to-100 study needs it."""
    stand_in: bool = False
    """The rates are not real. Every report says so."""
    sha256: str | None = None
    """The hash of the rates, from results/inputs/tables.csv. Any other content is refused."""
    sex: Literal["M", "F", "U"] | None = None
    smoker: Literal["NS", "SM", "CO"] | None = None
    age_basis: Literal["ALB", "ANB"] | None = None
    risk_class: str | None = None
    band: tuple[int, int | None] | None = None
    """The least and the greatest amount at issue, in dollars. Null is no limit."""
    where: dict[str, str] = Field(default_factory=dict)
    """Any other in-force column of ours, then its value."""

    @model_validator(mode="after")
    def _one_source(self) -> "TableSource":
        if [self.soa_id, self.path, self.built_in].count(None) != 2:
            raise ValueError("give either soa_id or path, or else built_in")
        given = self.model_dump(exclude_defaults=True).keys()
        if self.built_in and (idle := given - {"built_in", "classes", "male_share", "ultimate"}):
            raise ValueError(f"{min(idle)} does not go with built_in")
        if not self.built_in and given & {"classes", "male_share"}:
            raise ValueError("classes and male_share go with built_in")
        if self.by and (idle := given & {"soa_id", "part", "sha256"}):
            raise ValueError(f"{min(idle)} is for one table, and does not go with by")
        if self.labels and not self.by:
            raise ValueError("labels go with by")
        if self.band and not 0 <= self.band[0] <= (self.band[1] or self.band[0]):
            raise ValueError("a band runs from its least amount to its greatest")
        if self.percent and self.per_thousand:
            raise ValueError("rates are either in percent or per_thousand")
        return self


class ControlTotals(Section):
    """Totals from the company's systems, for comparison with every record of its extracts."""

    policies: int | None = None
    face_amount: float | None = None
    annual_premium: float | None = None
    holdings: int | None = None
    """With book_value, of all the asset files together."""
    book_value: float | None = None
    columns: dict[str, float] = Field(default_factory=dict)
    """Any other column of those files, by the file's name for it."""


class Waiver(Section):
    """Lets one valuation be sealed although a check has failed."""

    check: str
    """Its code in results/inputs/findings.csv."""
    valuation_date: date
    """The waiver lapses with this date."""
    reason: Reason
