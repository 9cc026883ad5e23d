"""Whether an extract is plausible, judged by Great Expectations.

A failed check never stops a run, but it stops a seal unless it is waived. What makes a file
unusable is refused by its reader instead.
"""

import os
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from pbrlib.frames.findings import Finding, some_rows
from pbrlib.frames.lives import on_default
from pbrlib.frames.policies import among, counts, in_all, policy_count
from pbrlib.inputs.prior import FIXED_COLUMNS, Prior
from pbrlib.numerics.elementary import power
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Ints

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
import great_expectations.expectations as gxe
from great_expectations.data_context.types.base import ProgressBarsConfig

_YEARLY_GROWTH = (0.75, 1.5)
_MIX_SHIFT = 15


class Check(NamedTuple):
    code: str
    """By which it is waived."""
    text: str
    expectation: Any


def _between(column: str, least: float, most: float, text: str) -> Check:
    expectation = gxe.ExpectColumnValuesToBeBetween(column=column, min_value=least, max_value=most)
    return Check(column, text, expectation)


def _inforce_suite() -> Iterator[Check]:
    yield _between("face_amount", 1e3, 5e7, "Face amounts are from $1,000 to $50 million")
    yield _between("premium_per_1000", 0.1, 300, "Any premium is from $0.10 to $300 per $1,000")
    yield _between("issue_age", 0, 85, "Issue ages are at most 85")


def _census_suite() -> Iterator[Check]:
    yield _between("face_amount", 1e3, 5e7, "Face amounts are from $1,000 to $50 million")
    yield _between("ended_yet_in_force", 0, 0, "No policy that has ended is in the in-force file")
    for status, least, most in (("death", 0.0001, 0.5), ("lapse", 0.001, 0.95)):
        expectation = gxe.ExpectColumnMeanToBeBetween(
            column=status, min_value=least, max_value=most
        )
        yield Check(
            f"{status}_share",
            f"From {least:.2%} to {most:.0%} of policies ended by {status}",
            expectation,
        )


def _asset_suite() -> Iterator[Check]:
    yield _between("book_to_par", 0.5, 1.5, "Bonds' book values are from 50% to 150% of par")
    yield _between("coupon", 0, 0.12, "Coupons are at most 12%")
    # A Treasury bond trades a little to either side of the published curve.
    yield _between("spread_bp", -50, 1500, "Spreads are from -50 to 1,500 basis points")


def _findings(kind: str, file: str, frame: pd.DataFrame, checks: list[Check]) -> Iterator[Finding]:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("extract").add_dataframe_asset("extract")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": frame})
    for check in checks:
        check.expectation.meta = {"check": check.text}
    suite = gx.ExpectationSuite("plausibility", [check.expectation for check in checks])
    results: dict[str, Any] = {
        result["expectation_config"]["meta"]["check"]: result
        for result in batch.validate(suite).results
    }
    for check in checks:
        outcome = results[check.text]
        details = outcome.result
        if "observed_value" in details:
            observed = f"{details['observed_value']:,.4f}".rstrip("0").rstrip(".")
        elif "unexpected_count" in details:
            observed = f"{details['unexpected_count']:,} of {details['element_count']:,} outside"
        else:
            raise RuntimeError(f"{check.text}: could not be evaluated: {outcome.exception_info}")
        rows = some_rows(details.get("partial_unexpected_index_list", []))
        code, passed = f"{kind}.{check.code}", bool(outcome.success)
        yield Finding(file, code, check.text, passed, observed, rows, since_format=1)


def _in_range(code: str, column: str, least: float, most: float, text: str) -> Check:
    return Check(
        code, text, gxe.ExpectColumnSumToBeBetween(column=column, min_value=least, max_value=most)
    )


def _movement_suite(prior: Prior, years: float) -> Iterator[Check]:
    since, before = f"at {prior.valuation_date}", prior.policies
    least, most = (power(limit, max(years, 1.0)) for limit in _YEARLY_GROWTH)
    for column, what, was in (
        ("policies", "count", policy_count(before)),
        ("face_amount", "face amount", total(in_all(before))),
    ):
        text = f"The {what} is from {least:.0%} to {most:.0%} of the {was:,.0f} {since}"
        yield _in_range(column, column, least * was, most * was, text)
    yield Check(
        "mix",
        f"No plan's share of face amount is more than {_MIX_SHIFT} points from that {since}",
        gxe.ExpectColumnMaxToBeBetween(column="mix", max_value=_MIX_SHIFT),
    )
    yield _between(
        "altered", 0, 0, f"No policy's issue date, issue age or sex differs from that {since}"
    )
    yield _between(
        "appeared", 0, 0, f"Every policy issued by {prior.valuation_date} was in force then"
    )


def movement_findings(
    file: str,
    policies: pd.DataFrame,
    prior: Prior,
    ended: "pd.Series[str] | None",
    today: date,
) -> list[Finding]:
    """``ended`` are the policies known to have ended; None with no census to tell."""
    before = prior.policies
    then = before.set_index("policy_id").reindex(policies["policy_id"]).set_axis(policies.index)
    shares = [
        pd.Series(in_all(own), own.index).groupby(own["plan"]).sum() / total(in_all(own))
        for own in (before, policies)
    ]
    continuing = then["plan"].notna()
    frame = policies[["face_amount"]].assign(
        face_amount=in_all(policies),
        policies=counts(policies),
        mix=100 * shares[0].sub(shares[1], fill_value=0).abs().max(),
        altered=1 * (continuing & (then[FIXED_COLUMNS] != policies[FIXED_COLUMNS]).any(axis=1)),
        appeared=1 * (~continuing & (policies["issue_date"] <= pd.Timestamp(prior.valuation_date))),
    )
    years = (today - prior.valuation_date).days / 365.25
    rows = list(_findings("last_seal", file, frame, list(_movement_suite(prior, round(years, 2)))))
    gone = before.set_index("policy_id")[[]].rename_axis(None)
    left = ~among(gone.index, policies["policy_id"])
    if ended is None:
        most = 1 - power(_YEARLY_GROWTH[0], max(round(years, 2), 1.0))
        text = f"With no census to say why, at most {most:.0%} of the policies then have left"
        check = Check(
            "vanished", text, gxe.ExpectColumnMeanToBeBetween(column="vanished", max_value=most)
        )
    else:
        left &= ~among(gone.index, ended)
        check = _between(
            "vanished", 0, 0, "Every policy that has left has expired, or ends in the census"
        )
    return rows + list(_findings("last_seal", file, gone.assign(vanished=1 * left), [check]))


def inforce_findings(file: str, policies: pd.DataFrame, payments: Ints) -> list[Finding]:
    """``payments`` are each policy's years of premiums. Fewer than five are spread over five."""
    yearly = policies["annual_premium"].replace(0, float("nan")) * (payments / 5).clip(max=1)
    frame = policies[["issue_age"]].assign(
        face_amount=policies["face_amount"].mask(on_default(policies)),
        premium_per_1000=1000 * yearly / policies["face_amount"],
    )
    return list(_findings("inforce", file, frame, list(_inforce_suite())))


def census_findings(
    file: str, census: pd.DataFrame, policies: pd.DataFrame, valuation_date: pd.Timestamp
) -> list[Finding]:
    if census.empty:
        return []
    ended = census["termination_date"] <= valuation_date
    frame = census[["face_amount"]].assign(
        death=(census["status"] == "death").astype("int64"),
        lapse=(census["status"] == "lapse").astype("int64"),
        ended_yet_in_force=(ended & among(census["policy_id"], policies["policy_id"])).astype(
            "int64"
        ),
    )
    return list(_findings("experience", file, frame, list(_census_suite())))


def asset_findings(name: str, file: str, bonds: pd.DataFrame) -> list[Finding]:
    if bonds.empty:
        return []
    frame = bonds[["coupon", "spread_bp"]].assign(book_to_par=bonds["book_value"] / bonds["par"])
    return list(_findings(name, file, frame, list(_asset_suite())))
