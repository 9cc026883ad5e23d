"""Reading each file that the settings name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from pbrlib.errors import Problem, Problems
from pbrlib.frames.market import curve_on
from pbrlib.inputs import dated_paths, ledger, published
from pbrlib.inputs.experience import ON_REQUEST, read_experience, read_jump_cells
from pbrlib.inputs.holdings.assets import Context, read_assets
from pbrlib.inputs.holdings.pricing import Market
from pbrlib.inputs.holdings.vendor import read_cash_flows
from pbrlib.inputs.lives import with_plans
from pbrlib.inputs.policies.inforce import read_inforce
from pbrlib.inputs.risk_history import read_risk_correlations
from pbrlib.inputs.tabular.fields import Table
from pbrlib.inputs.treasury import read_treasury
from pbrlib.inputs.valuation_rates import read_corporate_yields
from pbrlib.manual.ratings import TABLE_K
from pbrlib.settings.files import InputFile
from pbrlib.settings.model import Settings
from pbrlib.settings.options import options_of
from pbrlib.settings.scenarios import ECONOMIC_RISKS
from pbrlib.text.names import folded

Reader = Callable[[Path, InputFile], Table]


@dataclass(frozen=True)
class InputFiles:
    tables: dict[str, Table] = field(default_factory=dict)
    """By name under the ``files`` setting. Further asset files are ``assets.2`` and so on."""
    accounts: dict[str, ledger.Accounted] = field(default_factory=dict)
    """Of ``policies`` and of ``holdings``."""

    def of_kind(self, name: str) -> list[Table]:
        return [table for key, table in self.tables.items() if kind_of(key) == name]

    def frame(self, name: str) -> pd.DataFrame:
        first, *more = (table.frame for table in self.of_kind(name))
        return pd.concat([first, *(own for own in more if len(own))]) if more else first

    def given(self, name: str) -> pd.DataFrame:
        """Empty where the file is not given."""
        return self.frame(name) if name in self.tables else pd.DataFrame()

    def ledger(self) -> pd.DataFrame:
        return pd.concat([own.ledger for own in self.accounts.values()], ignore_index=True)

    def refused_doubts(self, settings: Settings) -> list[Problem]:
        doubts = [doubt for table in self.tables.values() for doubt in table.doubts]
        return doubts if settings.format >= 2 else []

    def read(
        self, name: str, reader: Reader, root: Path, settings: Settings, problems: Problems
    ) -> None:
        if file := getattr(settings.files, name):
            with problems.gather():
                file = dated_paths.found(root, file, settings.valuation_date)
                self.tables[name] = reader(root / file.path, file)

    def read_treasury(self, root: Path, settings: Settings, problems: Problems) -> None:
        def treasury(path: Path, file: InputFile) -> Table:
            table = read_treasury(path, file.path, file, settings.valuation_date)
            curve_on(table.frame, settings.valuation_date, file.path)
            return table

        self.read("treasury", treasury, root, settings, problems)

    def read_credit(self, root: Path, settings: Settings, problems: Problems) -> None:
        """The NAIC's spreads and default costs."""
        today = settings.valuation_date
        for name, reader, beside, column in (
            ("spreads", published.read_spreads, "long_term_spreads", "long_term_bp"),
            ("default_costs", published.read_default_costs, "default_margins", "margin_bp"),
        ):
            grid = partial(published.read_naic_grid, today=today, column=column)
            self.read(beside, grid, root, settings, problems)
            if beside in self.tables or not getattr(settings.files, beside):
                both = partial(reader, today=today, beside=self.tables.get(beside))
                self.read(name, both, root, settings, problems)
        swaps = partial(published.read_swap_spreads, today=today)
        self.read("swap_spreads", swaps, root, settings, problems)

    def _context(self, root: Path, settings: Settings, problems: Problems) -> Context:
        conversion, today = TABLE_K, settings.valuation_date
        if file := settings.files.rating_conversion:
            with problems.gather():
                file = dated_paths.found(root, file, today)
                table, conversion = published.read_conversion(root / file.path, file)
                self.tables["rating_conversion"] = table
        self.read(
            "asset_cash_flows", partial(read_cash_flows, today=today), root, settings, problems
        )
        options, proxies = options_of(settings), getattr(settings, "investments", None)
        proxies = proxies.proxies if proxies else {}
        market = Market(
            self.tables.get("treasury"), self.tables.get("swap_spreads"), conversion, options
        )
        return Context(market, settings.segment_names, self.tables.get("asset_cash_flows"), proxies)

    def read_holdings(self, root: Path, settings: Settings, problems: Problems) -> None:
        own, today = settings.files, settings.valuation_date
        context = self._context(root, settings, problems)
        with problems.gather():
            files = [dated_paths.found(root, f, today) for f in (own.assets, *own.more_assets)]
            read = read_assets(root, files, settings.set_aside.holdings, today, context)
            self.accounts["holdings"] = read
            for number, table in enumerate(read.tables, 1):
                self.tables["assets" + f".{number}" * (number > 1)] = table


def kind_of(name: str) -> str:
    return name.partition(".")[0]


def _studied(table: Table, files: InputFiles, settings: Settings, problems: Problems) -> Table:
    """Without the experience of plans that are left out of the valuation and have no settings."""
    left_out = {plan for rule in settings.set_aside.policies.values() for plan in rule.plans}
    if policies := files.accounts.get("policies"):
        left_out |= set(policies.ledger["plan"][policies.ledger["group"] != ledger.VALUED])
    names = set(map(folded, left_out)) - set(map(folded, settings.plans))
    plans = sorted(plan for plan in set(table.frame["plan"].unique()) if folded(plan) in names)
    if (aside := table.frame["plan"].isin(plans)).any():
        note = (
            f"{table.file}: {aside.sum():,} rows of {', '.join(plans)} are left out of the study, "
            "since those plans are not valued."
        )
        table = replace(table, frame=table.frame[~aside], notes=[*table.notes, note])
    table = with_plans(table, settings.plans, problems)
    joint = table.frame["plan"].isin([name for name, plan in settings.plans.items() if plan.joint])
    note = f"{table.file}: {joint.sum():,} rows of plans on two lives are left out of the study."
    return replace(
        table, frame=table.frame[~joint], notes=[*table.notes, *[note] * bool(joint.any())]
    )


def _readers(files: InputFiles, settings: Settings, problems: Problems) -> Mapping[str, Reader]:
    def inforce(path: Path, file: InputFile) -> Table:
        files.accounts["policies"] = read_inforce(path, file, settings, problems)
        return files.accounts["policies"].tables[0]

    def experience(path: Path, file: InputFile) -> Table:
        layout = settings.files.experience.layout if settings.files.experience else "census"
        needed = ON_REQUEST - {"age_basis"}
        table = read_experience(path, file.path, layout, file, problems, needed=needed)
        # The user of a fixed layout has no say in its columns.
        table = replace(table, unread=()) if layout == "vm51" else table
        return _studied(table, files, settings, problems)

    return {
        "inforce": inforce,
        "experience": experience,
        "historical_improvement": published.read_historical_improvement,
        "future_improvement": published.read_future_improvement,
        "corporate_yields": read_corporate_yields,
        "post_level_lapses": lambda path, file: read_jump_cells(path, file.path, file),
        "risk_history": lambda path, file: read_risk_correlations(
            path, file, [*ECONOMIC_RISKS, *settings.risks]
        ),
    }


def read_policies(root: Path, settings: Settings, problems: Problems) -> InputFiles:
    """The in-force file alone."""
    files = InputFiles()
    files.read("inforce", _readers(files, settings, problems)["inforce"], root, settings, problems)
    return files


def read_files(root: Path, settings: Settings, problems: Problems) -> InputFiles:
    """Those that can be read."""
    files = InputFiles()
    for name, reader in _readers(files, settings, problems).items():
        files.read(name, reader, root, settings, problems)
    files.read_treasury(root, settings, problems)
    files.read_credit(root, settings, problems)
    files.read_holdings(root, settings, problems)
    return files
