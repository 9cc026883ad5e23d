"""The files of a new workspace: the synthetic sample company's, or templates."""

from collections.abc import Collection
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from ruamel.yaml import YAML

from pbrlib.errors import InputError
from pbrlib.frames.market import by_sex_and_age
from pbrlib.frames.treaties import shares_by_treaty
from pbrlib.inputs import published, treasury
from pbrlib.inputs.experience import AGE_BASIS, CENSUS
from pbrlib.inputs.holdings import columns as assets
from pbrlib.inputs.policies import inforce
from pbrlib.inputs.rate_tables.built_in import BUILT_IN_SETS
from pbrlib.inputs.rate_tables.rate_sets import load_set
from pbrlib.sample import goes, linked, lives, market, soa_report
from pbrlib.sample.pricing import priced
from pbrlib.settings import calibration
from pbrlib.settings.load import FILE, settings_from
from pbrlib.settings.model import Settings

DEFAULT_YEAR = 2024
DEFAULT_POLICIES = 5000
CALIBRATIONS = {2023: calibration.FILE, 2026: "calibration_2026.json"}
"""The sample's record, as it stands once it is calibrated at the end of each of these years."""
MOST_POLICIES = 1_000_000
_SEED = 1949
_FIRST_OF_GOES = 2026
_OLDER_POLICIES = 90_000
_ASSETS_A_POLICY = 20_000
_TERM_PLANS = (("TERM10", 10, 0.6), ("TERM20", 20, 1.2), ("TERM30", 30, 1.2))
_POLICY_COLUMNS = ["policy_id", "plan", "issue_date", "issue_age", "sex", "smoker", "face_amount"]
_INFORCE_COLUMNS = [
    "annual_premium",
    "premium_mode",
    "account_value",
    "shadow_value",
    "death_benefit_option",
    "dividend_option",
    "paid_up_additions",
    "dividend_deposit",
    "loan_balance",
]
_TREATIES = ("excess", "quota_share")
_SMALL_MUTUAL = resources.files("pbrlib.sample") / "small_mutual"
# A template leaves out the columns that stand in for others, or that few plans need.
_SELDOM = {
    "modal_premium",
    "guarantee_age",
    "annual_withdrawal",
    "indexed_value",
    "account_allocation",
    *(f"subaccount_{number}" for number in range(1, 11)),
    *(
        f"{name}_{number}"
        for name in ("guarantee_age", "shadow_value", "cumulative_premium", "guarantee_premium")
        for number in (2, 3)
    ),
    *(spec.name for spec in inforce.SELDOM),
}
_TABLE_SETS = ("2015_vbt", "2001_cso", "2001_cso_ultimate", "2017_cso")


def _params(
    year: int | None,
    template: str = "params.yaml.j2",
    treaties: Collection[str] = _TREATIES,
    scenarios: int = 1000,
    with_linked: bool = False,
) -> str:
    environment = Environment(
        loader=PackageLoader("pbrlib.sample"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(
        sample=year is not None,
        report=year == soa_report.YEAR,
        year=year,
        goes=year is not None and year >= _FIRST_OF_GOES,
        scenarios=scenarios,
        term_plans=_TERM_PLANS,
        treaties=treaties,
        linked=with_linked,
        mean_reversion_point=market.MEAN_REVERSION_POINTS.get(year or 0),
    )


def _csv(frame: pd.DataFrame) -> str:
    return frame.to_csv(
        index=False, lineterminator="\n", float_format="%.12g", date_format="%Y-%m-%d"
    )


def _in_force(policies: pd.DataFrame, year: int) -> "pd.Series[bool]":
    end = pd.Timestamp(year, 12, 31)
    return (policies["issue_date"] <= end) & (policies["termination_date"] > end)


def _extracts(settings: Settings, year: int, count: int) -> dict[str, pd.DataFrame]:
    plans, tables = (
        settings.plans,
        {name: load_set(name, BUILT_IN_SETS[name], Path()) for name in _TABLE_SETS},
    )
    industry = tables["2015_vbt"]
    basis = (plans, industry, by_sex_and_age(market.historical_improvement(), "rate"))
    older = lives.policies(_SEED, "A", _OLDER_POLICIES, ("2000-01-01", "2016-12-31"), *basis)
    newer = lives.policies(_SEED, "B", int(1.5 * count) + 200, ("2017-01-01", "2025-12-31"), *basis)
    newer = newer.iloc[: np.flatnonzero(_in_force(newer, DEFAULT_YEAR))[count - 1] + 1]

    latest = lives.policies(_SEED, "C", len(newer) // 9, ("2026-01-01", "2026-12-31"), *basis)
    newer = pd.concat([newer, latest], ignore_index=True)
    sold = newer[_in_force(newer, year)]
    current = pd.concat(
        priced(own, plans[str(name)], tables, year) for name, own in sold.groupby("plan")
    )

    every = pd.concat([older, newer], ignore_index=True)
    start, end = pd.Timestamp(settings.study.start), pd.Timestamp(settings.study.end)
    census = every[(every["issue_date"] <= end) & (every["termination_date"] >= start)]
    active = _in_force(census, year)
    return {
        "inforce": current.sort_index().reindex(columns=[*_POLICY_COLUMNS, *_INFORCE_COLUMNS]),
        "experience": census[_POLICY_COLUMNS].assign(
            status=census["status"].mask(active, "active"),
            termination_date=census["termination_date"].mask(active),
        ),
    }


def _settings(params: str) -> Settings:
    return settings_from(YAML(typ="safe").load(params))


def _files(params: str, frames: dict[str, pd.DataFrame], year: int) -> dict[str, str]:
    frames = frames | {"spreads": market.spreads(), "default_costs": market.default_costs()}
    frames |= {
        name: frames[name].assign(as_of=f"{year}-{month}") for name, month in market.AS_OF.items()
    }
    frames["term_to_100_lapses"] = market.term_to_100_lapses()
    return {FILE: params} | {f"data/{name}.csv": _csv(frame) for name, frame in frames.items()}


def _market(year: int) -> dict[str, pd.DataFrame]:
    return {
        "treasury": market.treasury(year),
        "historical_improvement": market.historical_improvement(),
        "future_improvement": market.future_improvement(),
    }


def sample_files(year: int, policies: int) -> dict[str, str]:
    """By path. ``policies`` are in force at the end of 2024; other years follow from those."""
    if year not in market.CURVES:
        raise InputError(
            f"the sample has year-ends {min(market.CURVES)} to {max(market.CURVES)}, not {year}"
        )
    if not 10 <= policies <= MOST_POLICIES:
        raise InputError(f"the sample can have 10 to {MOST_POLICIES:,} policies, not {policies:,}")
    settings = _settings(_params(year))
    frames = _extracts(settings, year, policies) | _market(year)
    frames["assets"] = market.bonds(_SEED, year, policies * _ASSETS_A_POLICY)
    shares = shares_by_treaty(frames["inforce"], settings.reinsurance)
    ceding = [name for name in settings.reinsurance if shares[name].any()]
    # A thousand scenarios would be 230 MB of text.
    count = 1000 if year < _FIRST_OF_GOES else 500 if policies >= 1000 else 200
    files = _files(_params(year, treaties=ceding, scenarios=count), frames, year)
    if year >= _FIRST_OF_GOES:
        curve, months = (
            np.round(np.array(market.CURVES[year]) / 100, 6),
            12 * settings.scenarios.years,
        )
        made = goes.scenario_files(curve, _SEED, count, months)
        files |= {
            f"data/goes_{name}.csv": own.decode()
            for name, own in zip(("stochastic", "sert"), made, strict=True)
        }
    # The first is left for the user to make.
    if year > min(CALIBRATIONS) and policies == DEFAULT_POLICIES:
        latest = max(own for own in CALIBRATIONS if own <= year)
        record = resources.files("pbrlib.sample") / CALIBRATIONS[latest]
        files[calibration.FILE] = record.read_text("utf-8")
    return files


def soa_report_files() -> dict[str, str]:
    params = _params(soa_report.YEAR, "soa_report.yaml.j2")
    return _files(params, soa_report.report_frames(_settings(params).plans), soa_report.YEAR)


def linked_files() -> dict[str, str]:
    """A small sample, with indexed and variable life, derivatives, and more kinds of treaty."""
    year = DEFAULT_YEAR
    frames = _extracts(_settings(_params(year)), year, linked.POLICIES) | _market(year)
    frames["inforce"] = linked.with_linked(frames["inforce"], year)
    frames["assets"] = market.bonds(_SEED, year, len(frames["inforce"]) * _ASSETS_A_POLICY)
    return _files(_params(year, with_linked=True), frames, year)


def small_mutual_files() -> dict[str, str | bytes]:
    """The company's exports as they come, beside the sample's market tables."""
    params = _params(DEFAULT_YEAR, "small_mutual.yaml.j2")
    exports = {f"data/{file.name}": file.read_bytes() for file in _SMALL_MUTUAL.iterdir()}
    swaps = {"swap_spreads": market.swap_spreads().assign(as_of=f"{DEFAULT_YEAR}-12")}
    return {**_files(params, _market(DEFAULT_YEAR) | swaps, DEFAULT_YEAR), **exports}


def stand_in_tables(day: date) -> dict[str, str]:
    """Made-up tables for those that cannot be shipped, by name; and the real curve, if known."""
    frames = {
        "spreads": market.spreads(),
        "default_costs": market.default_costs(),
        "swap_spreads": market.swap_spreads(),
        "historical_improvement": market.historical_improvement(),
        "future_improvement": market.future_improvement(),
    }
    frames = {name: own.assign(as_of=f"{day:%Y-%m}") for name, own in frames.items()}
    known = day.month == 12 and day.year in market.CURVES.keys() - {market.MADE_UP_CURVE}
    frames["treasury"] = market.treasury(day.year) if known else market.treasury_rows({})
    frames["term_to_100_lapses"] = market.term_to_100_lapses()
    return {name: _csv(own) for name, own in frames.items()}


def example_settings() -> dict[str, Any]:
    """Those of the template."""
    return dict(YAML(typ="safe", pure=True).load(_params(None)))


def template_files() -> dict[str, str]:
    """Commented settings, and a header for each input file."""
    layouts = {
        "inforce": inforce.FIELDS,
        "experience": [spec for spec in CENSUS if spec is not AGE_BASIS],
        "assets": assets.USUAL,
        "treasury": treasury.FIELDS,
        "spreads": published.SPREADS,
        "default_costs": published.DEFAULT_COSTS,
        "historical_improvement": published.HISTORICAL_IMPROVEMENT,
        "future_improvement": published.FUTURE_IMPROVEMENT,
    }
    headers = {
        name: ",".join(spec.name for spec in fields if spec.name not in _SELDOM)
        for name, fields in layouts.items()
    }
    return {FILE: _params(None)} | {
        f"data/{name}.csv": f"{header}\n" for name, header in headers.items()
    }
