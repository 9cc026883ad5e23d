"""Reference net premium reserve for term insurance, from VM-20 (2024) Section 3.

An independent check on the library: it shares no code with it, and every present value is
summed afresh, year by year. It covers policies with a level face amount and neither an
endowment nor a cash value.

Lists are indexed from zero, so entry k is policy year k + 1. "Duration" k is the moment that
year begins: after the previous year's deaths and lapses, before the premium is paid.
"""

import calendar
import math
from datetime import date
from fractions import Fraction
from itertools import groupby

FIRST_YEAR_ALLOWANCE = 2.50 / 1000  # per dollar of face, 3.B.4.a
SHOCK_THRESHOLD = 0.25
POST_SHOCK_LIMIT = 1.35


def npr_interest(statutory_rate) -> float:
    """Return the 3.C.2.b rate, given the 3.C.2.a rate. A rounding tie goes up.

    Only the 125% cap is rounded. The 3.C.2.a rate is a whole number of quarter points, so
    adding 1.5% to it leaves nothing to round.
    """
    rate = _as_written(statutory_rate)
    quarter_point = Fraction(1, 400)
    cap = quarter_point * math.floor(rate * Fraction(5, 4) / quarter_point + Fraction(1, 2))
    return float(min(rate + Fraction(15, 1000), cap))


def term_npr(
    *,
    face,
    gross_premiums,
    mortality,
    interest,
    issue_date,
    valuation_date,
    payments_per_year=1,
    interpolation="linear",
) -> dict:
    """Value one term policy that is in force on the valuation date.

    `gross_premiums` (guaranteed annual dollars, fee included) and `mortality` each have one
    entry for every policy year to expiry. `interest` is the NPR rate.

    With t the current policy year and s the share of its days that have passed,
    `interpolation` chooses among:

        linear         (1 - s)(V[t-1] + P[t]) + s V[t]
        mean           the same, with s = 1/2
        mid_terminal   (V[t-1] + V[t]) / 2 + the unearned part of P[t]

    An instalment that falls due on or before the valuation date counts as paid.
    """
    if len(gross_premiums) != len(mortality):
        raise ValueError("gross_premiums and mortality must cover the same policy years")
    if payments_per_year not in (1, 2, 3, 4, 6, 12):
        raise ValueError("payments_per_year must divide 12")
    if interpolation not in ("linear", "mean", "mid_terminal"):
        raise ValueError(f"unknown interpolation {interpolation!r}")
    if not issue_date <= valuation_date < _add_months(issue_date, 12 * len(gross_premiums)):
        raise ValueError("the policy is not in force on the valuation date")

    lapses = _lapse_rates(gross_premiums)

    def present_value(amounts, duration):
        """Value of start-of-year amounts from `duration` on, per policy then in force."""
        total, in_force = 0.0, 1.0
        for k in range(duration, len(amounts)):
            total += in_force * amounts[k] / (1 + interest) ** (k - duration)
            in_force *= (1 - mortality[k]) * (1 - lapses[k])
        return total

    # Each year's claims, valued at its start. The factor i/delta pays them at death (3.C.4).
    immediate = interest / math.log1p(interest) if interest else 1.0
    claims = [face * q * immediate / (1 + interest) for q in mortality]
    net_premiums, limited = _net_premiums(face, gross_premiums, claims, lapses, present_value)

    completed = 0
    while _add_months(issue_date, 12 * (completed + 1)) <= valuation_date:
        completed += 1
    year_start = _add_months(issue_date, 12 * completed)
    year_end = _add_months(issue_date, 12 * (completed + 1))
    days_in_year = (year_end - year_start).days

    due_dates = [
        _add_months(issue_date, 12 * completed + month)
        for month in range(0, 12, 12 // payments_per_year)
    ]
    not_yet_due = [due for due in due_dates if due > valuation_date]
    paid_to = not_yet_due[0] if not_yet_due else year_end
    paid_ahead = (paid_to - valuation_date).days / days_in_year

    opening = present_value(claims, completed) - present_value(net_premiums, completed)
    closing = present_value(claims, completed + 1) - present_value(net_premiums, completed + 1)
    net_premium = net_premiums[completed]

    if interpolation == "mid_terminal":
        before_floor = (opening + closing) / 2 + net_premium * paid_ahead
        deferred_premium = 0.0
    else:
        s = 0.5 if interpolation == "mean" else (valuation_date - year_start).days / days_in_year
        before_floor = (1 - s) * (opening + net_premium) + s * closing
        # 2.A.1.c: the asset is the same whether or not the floor applies.
        deferred_premium = net_premium * len(not_yet_due) / payments_per_year

    floor = face * mortality[completed] * paid_ahead  # 3.D.1.a
    return {
        "npr": max(before_floor, floor),
        "before_floor": before_floor,
        "floor": floor,
        "net_premium": net_premium,
        "deferred_premium": deferred_premium,
        "limited": limited,
        "lapses": lapses,
    }


def _net_premiums(face, gross_premiums, claims, lapses, present_value):
    """Return the net premium of every policy year (3.B.4.a), and whether the limit bit."""
    years = len(gross_premiums)
    adjusted = [_adjusted_share(k + 1) * gross for k, gross in enumerate(gross_premiums)]
    to_fund = present_value(claims, 0) + FIRST_YEAR_ALLOWANCE * face

    # With no premium after year 1, no percentage solves the equation at issue. Any percentage
    # of nothing is nothing, so the reserve is the value of the claims.
    if not any(adjusted):
        return [0.0] * years, False

    percentage = to_fund / present_value(adjusted, 0)
    net = [percentage * premium for premium in adjusted]

    def premiums_over_claims(duration):
        future_claims = present_value(claims, duration)
        return present_value(net, duration) / future_claims if future_claims else math.inf

    # Only the shock with the highest ratio is limited; on a tie, the earliest.
    after_shocks = [k + 1 for k in range(years) if lapses[k] >= SHOCK_THRESHOLD]
    split = max(after_shocks, key=premiums_over_claims, default=None)
    if split is None or premiums_over_claims(split) <= POST_SHOCK_LIMIT:
        return net, False

    scale_down = POST_SHOCK_LIMIT / premiums_over_claims(split)
    late = [0.0] * split + [scale_down * premium for premium in net[split:]]
    early = net[:split]
    if not any(early):
        raise ValueError("no net premium before the shock lapse can make up for the 135% limit")
    scale_up = (to_fund - present_value(late, 0)) / present_value(early, 0)
    return [scale_up * premium for premium in early] + late[split:], True


def _adjusted_share(policy_year):
    """Return the share of the gross premium that is the adjusted premium (3.B.4.b)."""
    if policy_year == 1:
        return 0.0
    return 0.9 if policy_year <= 5 else 1.0


def _lapse_rates(gross_premiums):
    """Return the lapse rate at the end of every policy year (3.C.3.b)."""
    periods = [(premium, len(list(run))) for premium, run in groupby(gross_premiums)]
    short_first_period = periods[0][1] < 5

    rates = []
    for index, (premium, length) in enumerate(periods):
        # Items i, ii and iv. A short first period keeps every later one at 10%, however long.
        rates += [0.10 if length < 5 or short_first_period else 0.06] * length

        # Item vi. Its table has no row for a one-year period, which keeps the ordinary rate.
        if index + 1 < len(periods) and length > 1:
            next_premium, next_length = periods[index + 1]
            if next_premium > premium:
                # A rise of 400% takes the premium to five times what it was.
                steep = _as_written(next_premium) >= 5 * _as_written(premium)
                rates[-1] = _shock_rate(length, next_length, steep)

    # Item v. Lapses come at year end, so the year of the last premium already has none.
    for k in range(len(rates)):
        if not any(gross_premiums[k + 1 :]):
            rates[k] = 0.0
    return rates


def _shock_rate(years_before, years_after, steep):
    """Look up the table of 3.C.3.b.vi, for a level period of two years or more."""
    if years_before <= 5:
        return 0.50 if years_after == 1 else 0.25
    if years_after == 1:
        return 0.80 if steep else 0.70
    if years_before <= 10:
        return 0.50 if years_after <= 5 else 0.25
    return 0.70 if years_after <= 5 else 0.50


def _add_months(start, months):
    """Step forward by calendar months, clipping the day to the end of a shorter month."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last_day = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, min(start.day, last_day))


def _as_written(number):
    """Return a float as the decimal it stands for, so binary noise cannot decide a boundary."""
    return Fraction(f"{float(number):.12g}")
