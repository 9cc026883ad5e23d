"""All of params.yaml."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pbrlib.inputs.settings.assumptions import Expenses, Lapse, Mortality, Study
from pbrlib.inputs.settings.base import Section
from pbrlib.inputs.settings.cft import CashFlowTesting
from pbrlib.inputs.settings.files import ControlTotals, Files, TableSource, Waiver
from pbrlib.inputs.settings.minimum import Reserves, Treaty
from pbrlib.inputs.settings.plans import Plan
from pbrlib.inputs.settings.reserves import Investments, Npr
from pbrlib.inputs.settings.scenarios import Risk, RiskName, Scenarios
from pbrlib.inputs.settings.simplified import Demonstration, Simplified
from pbrlib.manual.editions import Edition, EditionYear, edition_for

TableSets = dict[str, Annotated[tuple[TableSource, ...], Field(min_length=1)]]


def _month_end(day: date) -> date:
    if (day + timedelta(days=1)).day != 1:
        raise ValueError("must be the last day of a month")
    return day


class Company(Section):
    name: str
    synthetic: bool = False
    """Marks every result as resting on made-up policies."""


class Settings(Section):
    format: Literal[1] = 1
    """The version of this file's layout."""
    valuation_date: Annotated[date, AfterValidator(_month_end)]
    """The last day of a month."""
    edition: EditionYear | None = None
    """Of VM-20. Null takes 2026 from that year on, and 2024 before."""
    seed: int = Field(ge=0)
    """Every random draw follows from it."""
    company: Company
    files: Files = Files()
    control_totals: ControlTotals = ControlTotals()
    waivers: tuple[Waiver, ...] = ()
    tables: TableSets = Field(default_factory=dict)
    """Table sets of your own, by name."""
    plans: dict[str, Plan] = Field(min_length=1)
    """By the name in the plan column."""
    study: Study
    mortality: Mortality
    lapse: Lapse
    expenses: Expenses
    investments: Investments
    npr: Npr
    reinsurance: dict[str, Treaty] = Field(default_factory=dict)
    """Treaties, by a name of your own."""
    reserves: Reserves = Reserves()
    scenarios: Scenarios
    risks: dict[RiskName, Risk] = Field(default_factory=dict)
    """For the simplified methods, by a name of your own. The SR uses none."""
    simplified: Simplified = Simplified()
    demonstration: Demonstration = Demonstration()
    cft: CashFlowTesting = CashFlowTesting()
    """Cash flow testing."""

    @property
    def rules(self) -> Edition:
        return edition_for(self.valuation_date, self.edition)
