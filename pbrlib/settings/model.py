"""All of params.yaml."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from pbrlib.interface import PRODUCTS
from pbrlib.manual.editions import OPERATIVE_DATE, Edition, EditionYear, edition_for
from pbrlib.settings.assumptions import Expenses, Lapse, Mortality, Study
from pbrlib.settings.base import MonthEnd, Section
from pbrlib.settings.cft import CashFlowTesting
from pbrlib.settings.derivatives import EquityOption
from pbrlib.settings.files import ControlTotals, Files, TableSource, Waiver
from pbrlib.settings.filing import CarriedTo, Filing
from pbrlib.settings.groups import Group, Groups
from pbrlib.settings.hedging import Hedging
from pbrlib.settings.minimum import Reserves
from pbrlib.settings.plan_parts import TableNeed
from pbrlib.settings.plans import Plan
from pbrlib.settings.reserves import Investments, Npr
from pbrlib.settings.scenarios import BuiltIn, Risk, RiskName, Scenarios
from pbrlib.settings.scope import FileName, SetAside, Texts
from pbrlib.settings.simplified import Demonstration, Simplified
from pbrlib.settings.treaties import Treaty

TableSets = dict[str, Annotated[tuple[TableSource, ...], Field(min_length=1)]]


class Company(Section):
    name: str
    synthetic: bool = False
    """Marks every result as resting on made-up policies."""


class Settings(Section):
    format: Literal[1, 2] = 1
    """The version of this file. In format 1, the checks that came with 2 only warn."""
    valuation_date: MonthEnd
    """The last day of a month."""
    edition: EditionYear | None = None
    """Of VM-20. Null takes 2026 from that year on, and 2024 before."""
    seed: int = Field(ge=0)
    """Every random draw follows from it."""
    company: Company
    files: Files = Files()
    ignored_columns: dict[FileName, Texts] = Field(default_factory=dict)
    """For each file, its columns that hold data and are not to be read."""
    vm20_from: date | None = None
    """Earlier issues are outside VM-20. Null is 2017-01-01, or no limit for an earlier valuation."""
    set_aside: SetAside = SetAside()
    control_totals: ControlTotals = ControlTotals()
    waivers: tuple[Waiver, ...] = ()
    tables: TableSets = Field(default_factory=dict)
    """Table sets of your own, by name."""
    plans: dict[str, Plan] = Field(min_length=1)
    """By the name in the plan column."""
    groups: Groups = Groups()
    """Model segments and exclusion groups, where they are not the products."""
    risk_classes: Texts = ()
    """Classes that are meant to take the general table of a set that has tables by class."""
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
    carried_to: CarriedTo | None = None
    filing: Filing = Filing()

    @property
    def reporting_date(self) -> date:
        return self.carried_to.valuation_date if self.carried_to else self.valuation_date

    def carried(self, to: CarriedTo) -> "Settings":
        """The settings under which the later date's policies are read and valued."""
        files = self.files.model_copy(
            update={
                "inforce": self.files.inforce.model_copy(update={"path": to.inforce, "as_of": None})
            }
        )
        changes = {"valuation_date": to.valuation_date, "control_totals": to.control_totals}
        return self.model_copy(update={**changes, "files": files, "carried_to": None})

    @property
    def rules(self) -> Edition:
        return edition_for(self.valuation_date, self.edition)

    @property
    def generator(self) -> BuiltIn:
        file, later = self.scenarios.stochastic_file, not self.rules.academy_generator_prescribed
        new = file and (file.layout == "goes" or (later and file.layout != "academy"))
        return self.scenarios.generator or ("stand_in" if new else "academy")

    @property
    def segment_names(self) -> tuple[str, ...]:
        return tuple(self.groups.plans_by_segment(self.plans)) if self.groups.are_set else PRODUCTS

    @property
    def modeled_groups(self) -> dict[str, Group]:
        return self.groups.modeled(self.plans)

    @property
    def npr_follows_exclusions(self) -> bool:
        """Whether any plan's does, as that of indexed life with a secondary guarantee."""
        return any(p.linked == "indexed" and p.category.has_guarantee for p in self.plans.values())

    def npr_values_guarantee(self, plan: str) -> bool:
        """Whether 3.B.5 applies. Indexed life with neither a DR nor an SR takes 3.B.6."""
        own = self.plans[plan]
        if not own.category.has_guarantee or own.linked != "indexed":
            return own.category.has_guarantee
        group = next(group for group in self.modeled_groups.values() if plan in group.plans)
        election = self.reserves.exclusions.get(group.exclusion_group)
        return not (election and election.deterministic)

    def funds_needed(self) -> set[str]:
        """Of the scenarios' funds."""
        strategies = (self.investments, *self.investments.segments.values())
        derivatives = self.investments.derivatives.values()
        return {
            *(fund for own in strategies for fund, share in own.fund_shares.items() if share),
            *(fund for plan in self.plans.values() for fund in plan.funds),
            *(own.fund for own in derivatives if isinstance(own, EquityOption)),
        }

    def hedging_of(self, group: Group) -> list[Hedging]:
        """Its future hedging strategies."""
        held = [own for own in self.investments.derivatives.values() if own.group == group.name]
        renewed = [own.renewal for own in held if isinstance(own, EquityOption)]
        return [own for own in (*(self.plans[p].hedging for p in group.plans), *renewed) if own]

    def first_issue_date(self, plan: str) -> date:
        """The day from which a plan's issues are under VM-20."""
        own = self.plans[plan].vm20_from if plan in self.plans else None
        usual = OPERATIVE_DATE if self.valuation_date >= OPERATIVE_DATE else date.min
        return own or self.vm20_from or usual

    def table_needs(self, name: str) -> Iterator[TableNeed]:
        """The table sets that a plan's policies read."""
        plan = self.plans[name]
        yield from (n._replace(setting=f"plans.{name}.{n.setting}") for n in plan.table_needs())
        yield from (TableNeed(*own) for own in self.mortality.sets_of(plan.mortality_group).items())
        if plan.category.has_guarantee and self.lapse.term_to_100_table:
            yield TableNeed(self.lapse.term_to_100_table, "lapse.term_to_100_table")
        for key, treaty in self.reinsurance.items():
            if treaty.premium_table and name in treaty.plans:
                yield TableNeed(treaty.premium_table, f"reinsurance.{key}.premium_table")

    def plans_naming(self, table: str) -> list[str]:
        return [p for p in self.plans if any(need.name == table for need in self.table_needs(p))]
