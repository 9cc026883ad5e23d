"""A row's kind and terms, as the holdings' frame has them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

import numpy as np
import pandas as pd

from pbrlib.frames.holdings import PERPETUAL_YEARS, TERMS, VENDOR, steps_text
from pbrlib.inputs.holdings.holding_signs import AMORTISING, CALLABLE, FLOATING
from pbrlib.inputs.holdings.kinds import claims_of, is_not_callable
from pbrlib.inputs.holdings.refusal import Refused
from pbrlib.inputs.tabular.conventions import Conventions
from pbrlib.instruments.terms import Row, Supplied, level_months, monthly_rate, months_to
from pbrlib.numerics.sums import total
from pbrlib.settings.options import Prepayment
from pbrlib.settings.reserves import Proxy
from pbrlib.text import values
from pbrlib.text.names import folded, words

_INITIALS = "jfmamjjasond" * 2
_FREQUENCIES = {
    1: "1 a an ann annual annually yearly jan feb mar apr may jun jul aug sep oct nov dec",
    2: "2 s sa semi semiannual semiannually halfyearly "
    + " ".join(_INITIALS[i : i + 12 : 6] for i in range(12)),
    4: "4 q qtr quarterly " + " ".join(_INITIALS[i : i + 12 : 3] for i in range(12)),
    12: "12 m mo mon monthly",
}
_FREQUENCY = {name: count for count, names in _FREQUENCIES.items() for name in names.split()}
_LOANS = ("pass_through", "commercial_mortgage", "amortising")
_PROTECTED = r"ym|yield ?maint\w*|make ?whole|defeas\w*|lock\w*( out)?|closed|none|no"
_CALL_PRICES = (50, 150)
_USUAL_POOL_MONTHS = 360
_A_DOLLAR = 1.0


@dataclass(frozen=True)
class Reader:
    """Of one file."""

    today: date
    style: Conventions
    prepayment: Prepayment
    supplied: Supplied
    proxies: Mapping[str, Proxy]

    def _day(self, text: str, column: str, first_year: int = 2000) -> date:
        found = values.day(text.strip(), self.style.day_first, first_year, self.style.day_numbers)
        if found is None:
            raise Refused(column, "expected a date, such as 2024-12-31")
        return found

    def date_in(self, row: Row, column: str, first_year: int = 2000) -> date | None:
        text = row[column]
        absent = is_not_callable(text) or values.is_no_date(text)
        return None if absent else self._day(text, column, first_year)

    def _steps(self, row: Row, column: str) -> list[tuple[date, float]]:
        steps = []
        for step in (
            [] if is_not_callable(row[column]) else re.split(r"[;|\n]", row[column].strip("; "))
        ):
            found = re.fullmatch(r"\s*(.+?)\s*(?:[@:=]|\sat\s|\s)\s*([\d.,$]+)\s*", step)
            if not found or not (value := values.number(found[2], self.style.decimal_mark)):
                raise Refused(
                    column, "expected dates and amounts: 2026-06-15 @ 102; 2027-06-15 @ 101"
                )
            steps.append((self._day(found[1], column), value))
        return steps

    def _calls(self, row: Row, matures: date) -> list[tuple[date, float]]:
        calls = dict(self._steps(row, "call_schedule"))
        column = "call_schedule" if calls else "call_price"
        if first := self.date_in(row, "call_date"):
            if not row["call_price"] > 0 and first not in calls:
                raise Refused("call_price", "a call date needs its price, for 100 of par")
            calls.setdefault(first, row["call_price"])
        if at_par := self.date_in(row, "par_call_date"):
            calls[at_par] = 100.0
        if not all(_CALL_PRICES[0] <= price <= _CALL_PRICES[1] for price in calls.values()):
            raise Refused(column, "expected a price for 100 of par, from 50 to 150")
        if any(day > matures for day in calls):
            raise Refused("call_date" if first else column, "is after the maturity date")
        return [(day, price / 100) for day, price in calls.items()]

    def _sinks(self, row: Row, par: float, matures: date) -> list[tuple[date, float]]:
        column, steps = "sink_schedule", self._steps(row, "sink_schedule")
        if not steps and (first := self.date_in(row, "first_sink_date")):
            if first > matures:
                raise Refused("first_sink_date", "is after the maturity date")
            count = -(-months_to(matures, first) // 12)
            days = [(pd.Timestamp(first) + pd.DateOffset(years=n)).date() for n in range(count)]
            days = [day for day in days if day > self.today]
            each = row["sink_amount"] if row["sink_amount"] > 0 else par / (len(days) + 1)
            column, steps = "sink_amount", [(day, each) for day in days] or [(matures, par)]
        if not steps:
            return []
        if any(day > matures for day, _ in steps):
            raise Refused(column, "has a date after maturity")
        steps = [(day, amount) for day, amount in steps if day > self.today]
        if (rest := par - total([amount for _, amount in steps])) < -_A_DOLLAR:
            raise Refused(column, "the repayments still to come add to more than par")
        return [*steps, (matures, max(rest, 0.0))]

    def _balloon(self, row: Row, par: float, matures: date) -> float | None:
        """The months that level payments would run beyond maturity."""
        months, rate = months_to(matures, self.today), row["coupon"] / 12
        if row["payment"] > 0:
            if abs(row["payment"] - rate * par) <= 0.01:
                return None  # Interest only.
            if row["payment"] < rate * par:
                raise Refused("payment", "does not cover a month's interest")
            return level_months(par, row["payment"], monthly_rate(row["coupon"], 12)) - months
        if not row["amortisation_months"] > 0:
            return None
        began = self.date_in(row, "origination_date", 1969) or self.date_in(row, "acquired", 1969)
        if began is None:
            raise Refused("amortisation_months", "needs the loan's origination_date")
        if (beyond := row["amortisation_months"] - months_to(matures, began)) + months < 1:
            raise Refused("amortisation_months", "would have repaid the loan by now")
        return float(beyond)

    def _pool(self, row: Row, matures: date) -> dict[str, Any]:
        began = self.date_in(row, "origination_date", 1969)
        named = re.search(r"\b(10|15|20|30|40) (yr|year)", words(row["description"]))
        term = months_to(matures, began) if began else 12 * int(named[1]) if named else 0
        rate = (
            row["loan_rate"] if row["loan_rate"] > 0 else row["coupon"] + self.prepayment.servicing
        )
        if rate < row["coupon"]:
            raise Refused("loan_rate", "is under the pool's coupon")
        term = max(term or _USUAL_POOL_MONTHS, months_to(matures, self.today))
        pool = {"loan_rate": rate, "loan_months": float(term), "prepayment_multiple": 1.0}
        return {**pool, "balloon_months": 0.0}

    def _maturity(self, row: Row, claims: Mapping[str, str]) -> tuple[date, bool]:
        """And whether it is perpetual."""
        last, given = (
            self.today.replace(self.today.year + PERPETUAL_YEARS, day=28),
            row["maturity_date"],
        )
        if pd.isna(given) and "preferred" not in claims:
            raise Refused("maturity_date", "a value is required")
        if pd.isna(given) or given.year > last.year:
            return last, True
        if given.date() <= self.today:
            raise Refused("maturity_date", "is not after the valuation date")
        return given.date(), False

    def _stand_in(self, row: Row, claims: Mapping[str, str]) -> str:
        """``VENDOR`` or a proxy, if the holding's own terms are not to be projected."""
        proxy = self.proxies.get(row["asset_id"]) or words(row["proxy"]).replace(" ", "_")
        if row["asset_id"] in self.supplied:
            if row["asset_id"] in self.proxies:
                raise Refused("asset_id", "has both a proxy and cash flows on file; keep one")
            return VENDOR
        if "structured" not in claims:
            if row["asset_id"] in self.proxies:
                raise Refused("asset_id", "has a proxy, but is not a structured security")
            return ""
        if proxy not in get_args(Proxy):
            raise Refused(
                "proxy" if proxy else claims["structured"],
                "a structured security needs its cash flows in files.asset_cash_flows, or a proxy "
                f"({', '.join(get_args(Proxy))}), as in investments.proxies: "
                f'{{"{row["asset_id"]}": bullet}}. Or list it under set_aside',
            )
        return proxy

    def _in_place_of_terms(self, row: Row, model: str, matures: date) -> dict[str, Any]:
        if model == "pass_through":
            return self._pool(row, matures) | {"frequency": 12.0}
        if model == VENDOR:
            last = max(payments[-1][0] for payments in self.supplied[row["asset_id"]].values())
            return {"maturity_date": pd.Timestamp(last), **_floating(row)}
        if model == "floater" and not _floating(row):
            raise Refused("reference_rate", "a floating proxy needs this, and margin_bp")
        if row["average_life"] > 0:
            months = max(round(12 * row["average_life"]), 1)
            matures = min(matures, (pd.Timestamp(self.today) + pd.offsets.MonthEnd(months)).date())
        return {
            "maturity_date": pd.Timestamp(matures),
            **(_floating(row) if model == "floater" else {}),
        }

    def _own_terms(
        self, row: Row, claims: Mapping[str, str], par: float, matures: date
    ) -> dict[str, Any]:
        if "pass_through" in claims:
            if _floating(row) or "floater" in claims:
                raise Refused(
                    "reference_rate", "an adjustable-rate pool needs its cash flows on file"
                )
            return self._pool(row, matures)
        calls, sinks = self._calls(row, matures), self._sinks(row, par, matures)
        balloon = self._balloon(row, par, matures)
        if balloon is None and "amortising" in claims and not sinks and not row["payment"] > 0:
            balloon = 0.0
        if sinks and balloon is not None:
            raise Refused("payment", "give either level payments or a sinking fund")
        if "commercial_mortgage" in claims:
            if balloon is None and not (
                sinks or row["payment"] > 0 or row["amortisation_months"] == 0
            ):
                message = (
                    "a mortgage needs this, or amortisation_months, which is 0 for interest only"
                )
                raise Refused("payment", message)
            if not row["prepayment"] and not calls:
                message = "a mortgage needs its terms of prepayment, in a column or under constants"
                raise Refused("prepayment", message)
        if words(row["prepayment"]) in ("open", "par", "yes", "y"):
            calls = calls or [(self.today, 1.0)]
        elif not re.fullmatch(f"|n|{_PROTECTED}", words(row["prepayment"])):
            raise Refused(
                "prepayment", "expected yield maintenance, defeasance, locked out or open"
            )
        return {
            "call_schedule": steps_text(calls),
            "sink_schedule": steps_text(sinks),
            "balloon_months": np.nan if balloon is None else balloon,
            **_floating(row),
        }

    def terms(self, row: Row) -> dict[str, Any]:
        claims = claims_of(row)
        (matures, perpetual), par = self._maturity(row, claims), _par(row, claims)
        terms = TERMS | {"par": par, "maturity_date": pd.Timestamp(matures)}
        if model := self._stand_in(row, claims):
            terms |= {"modelled_as": model, **self._in_place_of_terms(row, model, matures)}
        else:
            terms |= {"perpetual": float(perpetual), **self._own_terms(row, claims, par, matures)}
            _refuse_what_is_unexplained(row, claims, terms, self.today)
        kind = _kind(claims, terms)
        return terms | {
            "kind": kind,
            "frequency": _frequency(row, terms),
            "government": kind == "treasury" or "agency" in claims,
            "accounts_for_calls": bool(
                model or terms["call_schedule"] or kind in _LOANS or "make_whole" in claims
            ),
        }


def _par(row: Row, claims: Mapping[str, str]) -> float:
    if row["par"] > 0:
        return float(row["par"])
    if row["shares"] > 0 and row["par_per_share"] > 0:
        return float(row["shares"] * row["par_per_share"])
    if "commercial_mortgage" not in claims and not row["payment"] > 0:
        raise Refused("par", "a value is required")
    return float(row["book_value"])


def _floating(row: Row) -> dict[str, Any]:
    index = words(row["reference_rate"])
    if values.is_nothing(index) or index in ("fixed", "fix"):
        if abs(row["margin_bp"]) > 0:
            raise Refused("reference_rate", "a margin needs the index that it is over")
        return {}
    treasury = re.search(r"\b(treas\w*|t ?bills?|ust)\b", index)
    longer = re.search(r"\b([2-9]|\d\d) (y|yr|year)\b", index)
    if longer or not (treasury or "sofr" in index):
        message = "only SOFR and Treasury rates of up to a year are modelled (9.F.8.d)"
        raise Refused(
            "reference_rate", f"{message}; map another to one of them under the file's codes"
        )
    if np.isnan(row["margin_bp"]):
        raise Refused("margin_bp", "a floater needs its margin")
    return {"reference_rate": "treasury" if treasury else "sofr", "margin_bp": row["margin_bp"]}


def _frequency(row: Row, terms: Row) -> float:
    text = folded(re.sub(r"\.0+$", "", row["frequency"]))
    level = not np.isnan(terms["balloon_months"])
    if not text or not row["coupon"]:
        monthly = level or row["payment"] > 0 or row["amortisation_months"] == 0
        return 12.0 if monthly else 4.0 if terms["reference_rate"] or terms["perpetual"] else 2.0
    if text not in _FREQUENCY:
        message = "expected 1, 2, 4 or 12, a word such as quarterly, or initials such as JJ or FMAN"
        raise Refused("frequency", f"{message}; map yours under the file's codes setting")
    if level and _FREQUENCY[text] != 12:
        raise Refused("frequency", "level payments must be monthly; give others as a sink_schedule")
    return float(_FREQUENCY[text])


def amortises(terms: Row) -> bool:
    return bool(terms["sink_schedule"]) or not np.isnan(terms["balloon_months"])


def _refuse_what_is_unexplained(
    row: Row, claims: Mapping[str, str], terms: Row, today: date
) -> None:
    """What the row says of itself, its terms must bear out."""
    early, called = amortises(terms), bool(terms["call_schedule"]) or "pass_through" in claims
    for claim, met, message in (
        ("callable", called or "make_whole" in claims, CALLABLE),
        ("floater", terms["reference_rate"], FLOATING),
        ("sinking_fund", early, AMORTISING),
        ("prepays", called or row["prepayment"], f"{AMORTISING}, such as pass_through"),
    ):
        if claim in claims and not met:
            raise Refused(claims[claim], message)
    if row["call_price"] > 0 and not (called or "make_whole" in claims):
        raise Refused("call_price", CALLABLE)
    if row["sink_amount"] > 0 and not early:
        raise Refused("sink_amount", AMORTISING)
    years = (terms["maturity_date"].date() - today).days / 365.25
    for column, short in (
        ("average_life", 0 < row["average_life"] < years - 0.5 and not terms["perpetual"]),
        (
            "effective_maturity",
            terms["maturity_date"] - row["effective_maturity"] > pd.Timedelta(days=183),
        ),
    ):
        if short and not (early or called):
            raise Refused(column, AMORTISING)
    if (
        not early
        and row["original_face"] > 0
        and abs(row["original_face"] - terms["par"]) > _A_DOLLAR
    ):
        raise Refused("original_face", AMORTISING)


def _kind(claims: Mapping[str, str], terms: Row) -> str:
    """A holding may have several features. Every one is projected, and the first names it."""
    borne_out = {
        "floater": terms["reference_rate"],
        "sinking_fund": terms["sink_schedule"],
        "amortising": amortises(terms),
        "make_whole": "make_whole" in claims,
        "callable": terms["call_schedule"],
    }
    first = ("structured", "pass_through", "commercial_mortgage", "preferred", "treasury", "agency")
    found = [
        *(kind for kind in first if kind in claims),
        *(k for k, has in borne_out.items() if has),
    ]
    return found[0] if found else "bullet"
