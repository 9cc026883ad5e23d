"""Mortality rates at the valuation date on each basis, with every step between (VM-20 9.C)."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.assumptions.claims import Cover
from pbrlib.assumptions.grading import Grading, grading
from pbrlib.assumptions.improvement import end_of, improvement_factor, start_of
from pbrlib.assumptions.segments import SEGMENT
from pbrlib.frames.market import sex_index
from pbrlib.frames.policies import in_all
from pbrlib.frames.rates import Tables, attained_ages
from pbrlib.manual import mortality as manual
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.types import Floats
from pbrlib.settings.assumptions import Mortality

LIFE = [*SEGMENT, "age_basis", "issue_age"]


@dataclass(frozen=True)
class MortalityAssumption:
    pools: pd.DataFrame
    segments: pd.DataFrame
    rates: pd.DataFrame
    """By ``LIFE`` and policy year."""
    notices: list[str]


def _uses_company_rates(pool: dict[Any, Any], settings: Mortality) -> bool:
    return bool(pool["credibility"] > 0) and settings.anticipated != "industry"


def _grading_of(pool: dict[Any, Any], settings: Mortality) -> Grading:
    """No company years at all where 9.C.7.a applies."""
    if not _uses_company_rates(pool, settings) or pool["credibility"] < manual.LEAST_CREDIBILITY:
        return Grading()
    elections = (settings.last_company_year, settings.last_graded_year)
    return grading(pool["credibility"], pool["last_sufficient_year"], *elections)


def industry_scalar(
    company: Floats, industry: Floats, lives: pd.DataFrame, e: int, interest: float
) -> float:
    """9.C.3.h, on the claims from where grading begins to each life's expiry."""
    cover = Cover(
        lives["face_amount"].to_numpy(),
        np.clip(manual.GRADED_BY_AGE - lives["issue_age"].to_numpy(), 0, e),
        lives["coverage_years"].to_numpy(),
        np.full(len(lives), interest),
    )
    return cover.multiple_needed(industry, company)


def _segment_rates(
    lives: pd.DataFrame,
    ratio: float,
    pool: dict[Any, Any],
    settings: Mortality,
    table: Floats,
    scale: Floats,
    valuation_date: date,
) -> tuple[dict[str, Floats], float]:
    """Each step's rates by row of ``lives`` and policy year, and the industry table's scalar."""
    issue_ages = lives["issue_age"].to_numpy()
    age, sex = attained_ages(issue_ages), sex_index(lives)[:, None]

    def table_at(year: float) -> Floats:
        years = year - start_of(manual.TABLE_DATE[settings.industry_table])
        return table * improvement_factor(scale, sex, age, years)

    industry = company = table_at(end_of(valuation_date))
    z = pool["credibility"]
    if z > 0:
        company = ratio * (
            industry if settings.improve_company_rates else table_at(pool["central_year"])
        )
    central = z * company + (1 - z) * industry
    chosen = {"company": company, "central": central, "industry": industry}[settings.anticipated]
    anticipated = settings.anticipated_multiple * chosen

    graded = _grading_of(pool, settings)
    # 9.C.3.h and 9.C.7.b rest on the company's rates: a blend must not take credible ones lower.
    own = anticipated
    if z >= manual.LEAST_CREDIBILITY:
        own = settings.anticipated_multiple * np.maximum(chosen, company)
    scalar = industry_scalar(own, industry, lives, graded.e, settings.industry_test_interest)
    industry_margin = (
        manual.industry_margins(settings.industry_table)[age] + settings.additional_margin
    )
    company_margin = industry_margin
    if z >= manual.LEAST_CREDIBILITY:
        margins = manual.company_margins(settings.industry_table, settings.credibility_method, z)
        company_margin = margins[age] + settings.additional_margin
    weight = graded.company_weights(issue_ages)
    company_leg = np.minimum(own * (1 + company_margin), 1.0)
    industry_leg = np.minimum(scalar * industry * (1 + industry_margin), 1.0)
    steps = {
        "table_rate": table,
        "industry": industry,
        "company": np.minimum(company, 1.0),
        "central": np.minimum(central, 1.0),
        "anticipated": np.minimum(anticipated, 1.0),
        "company_margin": company_margin,
        "industry_margin": industry_margin,
        "company_weight": weight,
        "anticipated_with_margin": company_leg if graded.g else industry_leg,
        "prudent": weight * company_leg + (1 - weight) * industry_leg,
        "central_with_margin": np.minimum(central * (1 + company_margin), 1.0),
    }
    return steps, scalar


def _notices(pools: pd.DataFrame, segments: pd.DataFrame, settings: Mortality) -> Iterator[str]:
    for pool in pools.to_dict("records"):
        name, z = f"Mortality pool “{pool['pool']}”", pool["credibility"]
        if z == 0:
            lack = "no claims" if pool["exposure"] > 0 else "no company experience"
            yield f"{name} has {lack}, so every basis rests on the industry table (9.C.7.a)."
        elif z < manual.LEAST_CREDIBILITY:
            yield (
                f"{name} is {z:.1%} credible, under 20%, so prudent mortality is the industry "
                "table with its margin (9.C.7.a)."
            )
            if settings.anticipated == "company" and pool["ae_amount"] > 1:
                yield (
                    f"{name}: its {pool['ae_amount']:.0%} of the table is still anticipated in "
                    "full, and can raise both that table and the NPR's. To weight it by its "
                    "credibility, set mortality.anticipated to central."
                )
        blend = {"company": 1.0, "central": z, "industry": 0.0}[settings.anticipated]
        ratio = settings.anticipated_multiple * (blend * pool["ae_amount"] + 1 - blend)
        if z > 0 and ratio < pool["ae_amount"] * (1 - 1e-9):
            yield (
                f"{name}: anticipated mortality is {ratio:.1%} of the table, below the "
                f"{pool['ae_amount']:.1%} experienced. The actuary must justify it (9.C.4.c)."
            )
    if raised := int((segments["industry_scalar"] > 1).sum()):
        yield (
            f"Anticipated mortality exceeds the industry table in {raised} segments, so that table "
            f"is raised by up to {segments['industry_scalar'].max() - 1:.0%} (9.C.3.h)."
        )


def mortality_assumption(
    pools: pd.DataFrame,
    segments: pd.DataFrame,
    policies: pd.DataFrame,
    settings: Mortality,
    tables: Tables,
    scale: Floats,
    valuation_date: date,
) -> MortalityAssumption:
    """``policies`` carry their segment and ``coverage_years``."""
    by_pool = {pool["pool"]: pool for pool in pools.to_dict("records")}
    blocks = policies.assign(face_amount=in_all(policies))
    blocks = blocks.groupby([*LIFE, "coverage_years"])["face_amount"].sum().reset_index()
    # A table may be a plan's own, for its juveniles, whom a group's plans treat alike.
    blocks = blocks.merge(policies[[*LIFE, "plan"]].drop_duplicates(LIFE), on=LIFE)
    keyed = blocks.merge(segments[SEGMENT].reset_index(names="position"), on=SEGMENT)
    segments = segments.assign(industry_scalar=1.0)
    parts = []
    for _, lives in keyed.groupby("position"):
        position = int(lives["position"].iloc[0])
        segment = segments.loc[position].to_dict()
        own = settings.of(segment["mortality_group"])
        pool, table = by_pool[segment["pool"]], tables[own.industry_set].rows(lives)
        steps, scalar = _segment_rates(
            lives, segment["company_ratio"], pool, own, table, scale, valuation_date
        )
        segments.loc[position, "industry_scalar"] = scalar
        longest = ~lives.duplicated(LIFE, keep="last").to_numpy()
        covered = np.arange(AGES) < lives["coverage_years"].to_numpy()[:, None]
        row, year = np.nonzero(covered & longest[:, None] & ~np.isnan(table))
        columns = {name: values[row, year] for name, values in steps.items()}
        parts.append(lives[LIFE].iloc[row].assign(policy_year=year + 1, **columns))
    gradings = pd.DataFrame([asdict(_grading_of(pool, settings)) for pool in by_pool.values()])
    return MortalityAssumption(
        pd.concat([pools, gradings.add_prefix("grading_")], axis=1),
        segments,
        pd.concat(parts, ignore_index=True),
        list(_notices(pools, segments, settings)),
    )
