"""The net premium reserve of riders that are valued with their policy (VM-20 3.B.4, 3.B.6, 3.C.4).

Each is a stream of premiums and claims of its own, on its policy's method, mortality and interest.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbrlib.frames.lives import WAIVER, contract_status
from pbrlib.frames.policies import per_plan
from pbrlib.frames.riders import (
    Cover,
    attached_riders,
    flat_extra_dollars,
    has_extras,
    offered,
    paying_years,
    terminations,
    waived_value,
)
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.dates import as_dates, completed_months
from pbrlib.numerics.elementary import power_each
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Floats, Ints
from pbrlib.projection.extras import Premiums
from pbrlib.projection.life_values import claim_factor, present_values
from pbrlib.reserves.crvm import rider_premiums
from pbrlib.reserves.npr_parts import Lives, Steps, interpolated
from pbrlib.reserves.policy_year import Position


class Stream(NamedTuple):
    """One rider, by policy year less one."""

    claims: Floats
    living: Floats
    """The chance that neither a death nor a claim ends it."""

    def terminal(self, net: Floats, lapse: Floats | float, interest: float) -> Floats:
        outgo = self.claims * claim_factor(interest) - net
        return present_values(outgo, self.living * (1 - lapse), 1 / (1 + interest))


Method = Callable[[int, Floats, float, Stream, Stream], tuple[Floats, Floats]]
"""From a policy's position; its rider's gross premiums and amount of life insurance; and that rider
as it was at issue and as it is now: the net premiums and the terminal reserves."""


def _part(lives: Lives, places: Ints) -> Lives:
    policies, cell, statutory = (
        lives.policies.iloc[places],
        lives.cell[places],
        lives.statutory[places],
    )
    return replace(lives, policies=policies, cell=cell, statutory=statutory)


def _this_year(
    name: str, cover: Cover, own: Lives, places: Ints, at: Position, method: Method
) -> Floats:
    """Opening reserve, net premium, closing reserve and claims; later net and gross premiums."""
    values = np.zeros((6, len(places)))
    insured = own.column(f"{name}_amount") * (name in ("term_rider", "spouse"))
    paying = paying_years(own.policies, own.settings.plans)
    for i in np.flatnonzero(at.completed < cover.years).tolist():
        t, years = at.completed[i], slice(cover.years[i])
        gross = cover.premium[i, years]
        then, now = (
            Stream(
                (cover.claims[i] + cover.death[i] * q)[years],
                ((1 - q) * (1 - cover.ending[i]))[years],
            )
            for q in (own.issue_mortality[own.cell[i]], own.mortality[own.cell[i]])
        )
        # With no premium of its own, the policy's pays for it.
        pattern = gross if gross.any() else 1.0 * (np.arange(len(gross)) < paying[i])
        net, terminal = method(int(places[i]), pattern, float(insured[i]), then, now)
        if paying[i] == 1:  # A single premium is in the opening reserve, as its policy's is.
            terminal[0], net[0] = terminal[0] + net[0], 0.0
        later = (float(sum_along(np.append(own[t + 1 :], 0.0))) for own in (net, gross))
        values[:, i] = terminal[t], net[t], terminal[t + 1], now.claims[t], *later
    return values


def _disabled_lives(own: Lives, at: Position, premiums: Floats) -> Floats:
    """The value of the premiums still to be waived, for a policy now on waiver."""
    policies, values = own.policies, np.zeros(len(own.policies))
    for rows, rider in offered(policies, own.settings.plans, "waiver"):
        if not (rows := rows & (contract_status(policies) == WAIVER)).any():
            continue
        lives, began = policies[rows], as_dates(policies["disabled_since"][rows])
        age = lives["issue_age"] + completed_months(as_dates(lives["issue_date"]), began) // 12
        lasted = completed_months(began, as_dates(own.settings.valuation_date)) // 12
        ending, to_come = (
            np.take_along_axis(
                np.pad(by_year, ((0, 0), (0, AGES))), first[:, None] + np.arange(AGES), 1
            )
            for by_year, first in (
                (terminations(rider.termination, lives.assign(issue_age=age), own.tables), lasted),
                (premiums[rows], at.completed[rows]),
            )
        )
        reaching = power_each(
            np.maximum(1 - ending[:, 0], 1e-300) / (1 + rider.interest), 1 - at.elapsed[rows]
        )
        later = waived_value(to_come[:, 1:], ending[:, 1:], rider.interest)
        values[rows] = to_come[:, 0] * at.deferred[rows] + reaching * later
    return values


def with_riders(
    steps: Steps, lives: Lives, base_premiums: Premiums, method: Method | None = None
) -> Steps:
    """A product's steps, with its riders'. With no ``method`` they are on CRVM."""
    if not len(places := np.flatnonzero(has_extras(lives.policies))):
        return steps
    own, plans = _part(lives, places), lives.settings.plans
    charged = per_plan(own.policies, {name: plan.flexible_premiums for name, plan in plans.items()})
    at = own.position(np.where(charged, 12, own.policies["premium_mode"]))
    flat = flat_extra_dollars(own.policies, plans)
    base = base_premiums(places)
    covers, paid = attached_riders(own.policies, plans, own.tables, base + flat * ~charged[:, None])
    if not covers and not (contract_status(own.policies) == WAIVER).any():
        return steps

    def crvm(p: int, gross: Floats, _: float, then: Stream, now: Stream) -> tuple[Floats, Floats]:
        net = rider_premiums(then.claims, gross, then.living, lives.statutory[p])
        return net, np.maximum(now.terminal(net, 0.0, lives.statutory[p]), 0.0)

    added = {name: np.zeros(len(places)) for name in ("rider_reserve", "deferred_premium")}
    if "future_net_premiums" in steps:
        added |= {f"future_{name}_premiums": np.zeros(len(places)) for name in ("net", "gross")}
    for name, cover in covers.items():
        values = _this_year(name, cover, own, places, at, method or crvm)
        found = interpolated(own, values[:3], base[np.arange(len(base)), at.completed], at)
        # An account is charged monthly, and owes no premium: what is deferred comes off the reserve.
        reserve = found["npr_before_floor"] - found["deferred_premium"] * charged
        added[f"{name}_reserve"] = np.maximum(reserve, values[3] * at.paid_ahead)
        added["rider_reserve"] += added[f"{name}_reserve"]
        added["deferred_premium"] += found["deferred_premium"] * ~charged
        if "future_net_premiums" in steps:
            added["future_net_premiums"] += values[4]
            added["future_gross_premiums"] += values[5]
    if (disabled := _disabled_lives(own, at, paid)).any():
        added["disabled_life_reserve"] = disabled
        added["rider_reserve"] += disabled
    steps = dict(steps)
    for name, amounts in added.items():
        steps[name] = np.array(steps.get(name, np.zeros(len(lives.policies))))
        steps[name][places] += amounts
    return steps
