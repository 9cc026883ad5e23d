"""The reserve as the annual statement divides it: by policy, plan, basis and line."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.frames.lives import optional
from pbrlib.frames.policies import contract_dates, counts, in_all
from pbrlib.frames.treaties import held_share, retained_share, total_ceded
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Floats
from pbrlib.reserves.sides import Settled
from pbrlib.settings.model import Settings
from pbrlib.settings.treaties import MOVES_THE_RESERVE

TAX_SHARE = 0.9281
"""IRC 807(d)(1), as secondary sources give it."""
LIFE, EXCESS = "life", "excess"
_RIDER_SECTIONS = {
    "accidental_death": "accidental_death_reserve",
    "disability_active": "waiver_reserve",
    "disability_disabled": "disabled_life_reserve",
}
_NPR_STEPS = ("npr_before_floor", "npr_floor", "rider_reserve", "coinsurance_credit", "yrt_credit")
_SUMMED = [
    "policies",
    "face_amount",
    "npr",
    "reserve_before_reinsurance",
    "reserve",
    "deferred_premium",
    "cash_value",
    "tax_reserve_before_reinsurance",
    "tax_reserve",
    "tax_reserve_less_deferred_premium",
]


def tax_reserves(statutory: Floats, surrender: Floats) -> Floats:
    """The greater of the surrender value and a share of the reserve, but no more than the reserve."""
    return np.asarray(
        np.round(np.minimum(np.maximum(surrender, TAX_SHARE * statutory), statutory), 2) + 0.0
    )


def _step(steps: pd.DataFrame, name: str) -> Floats:
    return np.asarray(np.nan_to_num(optional(steps, name, 0.0).astype(np.float64)))


def _reserved(steps: pd.DataFrame) -> Floats:
    """The share of each policy's own reserve that the company holds, before any is ceded."""
    return optional(steps, "reserved_share", 1.0)


def policy_listing(
    found: Settled, policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    surrender = np.maximum(_step(steps, "plan_cash_value"), _step(steps, "extract_cash_value"))
    ceded = surrender * total_ceded(policies, settings.reinsurance, MOVES_THE_RESERVE)
    surrender = surrender * _reserved(steps)
    kept = surrender - ceded
    gross, net = (
        found.shares[name].to_numpy() for name in ("reserve_before_reinsurance", "reserve")
    )
    deferred = _step(steps, "net_deferred_premium")
    tables = {name: plan.valuation_table for name, plan in settings.plans.items()}
    return steps[["policy_id", "plan", "product"]].assign(
        issue_year=contract_dates(policies).dt.year,
        valuation_table=policies["plan"].map(tables),
        age_basis=policies["age_basis"],
        interest=steps["npr_interest"],
        policies=counts(policies),
        face_amount=in_all(policies) * held_share(policies, settings.reinsurance),
        npr=steps["npr"],
        cash_value=surrender,
        reserve_before_reinsurance=gross,
        tax_reserve_before_reinsurance=tax_reserves(gross, surrender),
        reserve=net,
        tax_reserve=tax_reserves(net, kept),
        deferred_premium=deferred,
        tax_reserve_less_deferred_premium=tax_reserves(np.maximum(net - deferred, 0.0), kept),
    )


def largest_of(listing: pd.DataFrame, policies: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """Three of each plan and issue year, with their rows in the listing as a spreadsheet shows it."""
    ranked = listing.assign(
        row=np.arange(len(listing)) + 2,
        issue_age=policies["issue_age"],
        size=policies["face_amount"],
        **{name: _step(steps, name) for name in _NPR_STEPS},
    ).sort_values("size", ascending=False, kind="stable")
    return ranked.groupby(["plan", "issue_year"]).head(3).drop(columns="size")


def _cents(amounts: "pd.Series[float]") -> float:
    return round(total(amounts), 2) + 0.0


def by_plan(listing: pd.DataFrame) -> pd.DataFrame:
    return listing.groupby(["plan", "issue_year"])[_SUMMED].agg(_cents).reset_index()


def by_basis(listing: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 5: the NPR by table and interest rate, with some riders apart, and then the excess."""
    npr, coinsured = steps["npr"].to_numpy(), steps["coinsurance_credit"].to_numpy()
    credit = coinsured + steps["yrt_credit"].to_numpy()
    share = np.divide(coinsured, npr, out=np.zeros(len(npr)), where=npr != 0)
    riders = {
        name: _step(steps, column) * _reserved(steps) for name, column in _RIDER_SECTIONS.items()
    }
    apart = np.cumsum(list(riders.values()), axis=0)[-1]
    excess = listing["reserve_before_reinsurance"].to_numpy() - npr
    amounts = {
        LIFE: (npr - apart, credit - share * apart),
        EXCESS: (excess, excess - (listing["reserve"].to_numpy() - npr + credit)),
        **{name: (own, share * own) for name, own in riders.items()},
    }
    parts = []
    for section, (gross, ceded) in amounts.items():
        table = listing["valuation_table"] + " " + listing["age_basis"] if section == LIFE else ""
        rate = np.nan if section == EXCESS else listing["interest"]
        own = listing[["issue_year"]].assign(
            section=section, table=table, interest=rate, gross=gross, ceded=ceded
        )
        own = own if section in (LIFE, EXCESS) else own[gross != 0]
        parts.append(
            own.groupby(["section", "table", "interest"], dropna=False).agg(
                first_issue_year=("issue_year", "min"),
                last_issue_year=("issue_year", "max"),
                gross=("gross", _cents),
                ceded=("ceded", _cents),
            )
        )
    return pd.concat(part for part in parts if len(part)).reset_index()


def lines(
    found: Settled, listing: pd.DataFrame, policies: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """Each product's part of each modeled group, on both sides of reinsurance."""
    face = listing["face_amount"].to_numpy()
    retained = face * retained_share(policies, settings.reinsurance)
    kept = ("npr", "deferred_premium", "dr", "sr", "minimum_reserve")

    def rows() -> Iterator[dict[str, Any]]:
        for side, own, amounts in (
            ("after", found.after, retained),
            ("before", found.before, face),
        ):
            for group, parts in own.parts.items():
                for product, part in parts.items():
                    chosen = found.cells[group][product]
                    sizes = {
                        "policies": total(listing["policies"][chosen]),
                        "face_amount": total(amounts[chosen]),
                    }
                    named = {"side": side, "modeled_group": group, "product": product}
                    yield named | sizes | {key: part[key] for key in kept}

    return pd.DataFrame(rows())
