"""A treaty's share of a block, where it is more than plain coinsurance (VM-20 8.C).

The block's own kernel projects the share, with lives that are negative for what is ceded. So every
amount here is the company's outgo, and what one party pays is what the other receives.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbrlib.frames.rates import by_policy_year
from pbrlib.manual.mortality import AGES
from pbrlib.numerics.elementary import power
from pbrlib.numerics.sums import sum_along
from pbrlib.numerics.types import Flags, Floats, Ints
from pbrlib.projection.block import Costs, Direct, Year
from pbrlib.projection.flows import AT_END, AT_START, BALANCES, BENEFITS, FLOWS, Tally
from pbrlib.projection.lanes import Records, as_numbers, lane_records
from pbrlib.settings.treaties import Treaty

_SETTLEMENTS, _PREMIUMS = FLOWS.index("treaty_settlements"), FLOWS.index("premiums")
_OUTGO = np.array([{**AT_START, **AT_END}.get(name, 0) for name in FLOWS])
Moves = dict[str, tuple[str, float]]
"""For a flow of the kernel's: the flow that it becomes, and a multiple."""


class Cession(NamedTuple):
    shares: Floats
    """By policy: what is ceded. It is negative for what is assumed."""
    allowance: tuple[float, ...] | None
    """By policy year. None is the plan's own commission and premium tax."""
    treaty: Treaty | None = None
    """None for plain coinsurance."""
    recapture_year: int = 0
    """The first projection year, from 1, at whose end it may be recaptured."""
    cell: Ints | None = None
    """By policy: its row of the next."""
    rates: Floats | None = None
    """Of guaranteed YRT, by policy year less one."""
    with_expenses: bool = False

    def of(self, rows: slice) -> "Cession":
        cell = None if self.cell is None else self.cell[rows]
        return self._replace(shares=self.shares[rows], cell=cell)


def _skipping(block: Direct, shares: Floats) -> Direct:
    policies = block.terms.policies
    policies = policies._replace(last_month=np.where(shares != 0, policies.last_month, -1))
    return replace(block, terms=replace(block.terms, policies=policies))


def share_of(block: Direct, cession: Cession) -> Direct:
    """The block again, with no expenses of its own and the allowance in the place of commission."""
    costs, none = block.costs, np.zeros_like(block.costs.per_month)
    if not cession.with_expenses:
        costs = Costs(none, none, none, costs.of_premium)
    if cession.allowance is not None:
        costs = costs._replace(
            of_premium=np.tile(by_policy_year(cession.allowance), (len(none), 1))
        )
    opening = {**block.opening, "lives": -cession.shares * block.opening["lives"]}
    return replace(_skipping(block, cession.shares), opening=opening, costs=costs)


def seen_by(block: Direct, year: Year) -> Year:
    unwanted = year.market is not None and not block.terms.follows_markets
    return year._replace(market=None) if unwanted else year


def _projected(block: Direct, state: Records, year: Year, tally: Tally, moves: Moves) -> Floats:
    """By month, flow and lane. With a tally, they go into the policies' values, and this is nil."""
    places = [(FLOWS.index(name), FLOWS.index(to), by) for name, (to, by) in moves.items()]
    year, found = seen_by(block, year), np.zeros_like(as_numbers(year.flows))
    if tally.values.size:
        given = tally.weights.reshape(12, -1)
        weights = np.zeros_like(given)
        for source, target, by in places:
            weights[:, source] = by * given[:, target]
        block.advance(state, year, tally._replace(weights=weights.reshape(-1)))
        return found
    flows = lane_records((12,), FLOWS, found.shape[2])
    block.advance(state, year._replace(flows=flows, prices=None), tally)
    for source, target, by in places:
        found[:, target] += by * as_numbers(flows)[:, source]
    return found


class Reinsured(ABC):
    """One treaty through one tile of scenarios."""

    def __init__(self, block: Direct, cession: Cession, lanes: int) -> None:
        assert cession.treaty is not None
        self.block, self._cession, self._treaty = block, cession, cession.treaty
        self._running = np.ones(lanes, dtype=bool)
        refund = cession.treaty.refund
        self._loss = np.full(lanes, refund.loss_carried if refund else 0.0)

    @abstractmethod
    def _flows(self, state: Records, year: Year, tally: Tally) -> Floats:
        """As ``_projected`` gives them. Only a tally's bear the loss on an impaired counterparty."""

    @abstractmethod
    def _position(self, state: Records, years: int) -> tuple[Floats, Floats]:
        """By policy and lane: the reserve less loans and separate accounts, and the amount insured."""

    def _end(self, state: Records, lanes: Flags, flows: Floats) -> None:
        self._running &= ~lanes

    def _months(self, years: int) -> Ints:
        return self.block.terms.policies.elapsed + 12 * years

    def _paid(self, year: int, name: str) -> float:
        """The share of a flow that an impaired counterparty is expected to pay, at mid-year."""
        owed = ("premiums",) if self._treaty.assumed else BENEFITS
        if (own := self._treaty.impaired) is None or name not in owed:
            return 1.0
        return 1 - own.loss(power(1 - own.default_rate, year + 0.5) if own.default_rate < 1 else 0)

    def _move(self, year: Year, tally: Tally, name: str) -> tuple[str, float]:
        return name, self._paid(year.number, name) if tally.values.size else 1.0

    def _refund(self, flows: Floats, opening: Floats, closing: Floats, rate: Floats) -> Floats:
        """By lane. ``rate`` is the interest on the reserve, and on a loss that is carried."""
        if (own := self._treaty.refund) is None:
            return np.zeros(len(rate))
        side, yearly = -1 if self._treaty.assumed else 1, sum_along(flows, axis=0)
        before, after = sum_along(opening, axis=0), sum_along(closing, axis=0)
        gain = sum_along(_OUTGO[:, None] * yearly, axis=0) + own.charge * yearly[_PREMIUMS]
        gain += after - before - rate * (before + after) / 2
        balance = side * gain - self._loss * (1 + rate)
        self._loss = np.maximum(-balance, 0.0)
        return np.asarray(-side * own.share * np.maximum(balance, 0.0))

    def _settle(
        self, state: Records, year: Year, tally: Tally, opening: Floats, flows: Floats
    ) -> None:
        """At the year's end. A refund is the treaty's, and so is in no policy's value."""
        market = year.market
        assert market is not None
        treaty, earned = self._treaty, market.earned[1][-1]
        rate = earned if treaty.interest is None else np.full_like(earned, treaty.interest)
        closing, insured = self._position(state, year.number + 1)
        received = self._paid(year.number, BENEFITS[0])  # All of it, where the company assumes
        refund = received * self._refund(flows, opening, closing, rate)
        by_policy = (earned - rate) * (opening + closing) / 2
        if (own := treaty.recapture) and year.number + 1 >= self._cession.recapture_year:
            lanes = self._running & (own.above_yield is None or market.long_rate > own.above_yield)
            by_policy += lanes * (received * closing - own.fee_per_thousand / 1000 * insured)
            self._end(state, lanes, flows)
        if tally.values.size:
            tally.values[:] += by_policy[:, 0] * tally.weights.reshape(12, -1)[11, _SETTLEMENTS]
        else:
            flows[11, _SETTLEMENTS] += sum_along(by_policy, axis=0) + refund

    def advance(self, state: Records, year: Year, tally: Tally) -> None:
        if not self._treaty.settles:
            flows = self._flows(state, year, tally)
        else:
            opening = self._position(state, year.number)[0]
            flows = self._flows(state, year, tally)
            self._settle(state, year, tally, opening, flows)
        if self._treaty.impaired:
            flows *= np.array([self._paid(year.number, name) for name in FLOWS])[:, None]
        as_numbers(year.flows)[:] += flows


class Coinsured(Reinsured):
    """Its block is the treaty's share, and has a state of its own."""

    def _flows(self, state: Records, year: Year, tally: Tally) -> Floats:
        moves = {name: self._move(year, tally, name) for name in FLOWS}
        return _projected(self.block, state, year, tally, moves)

    def _position(self, state: Records, years: int) -> tuple[Floats, Floats]:
        block, months = self.block, self._months(years)
        lives = state["lives"] * (months <= block.terms.policies.last_month)[:, None]
        schedule = by_policy_year(self._treaty.reserve_per_thousand or (0.0,)) / 1000
        face = block.faces(state.__getitem__)
        least = face * schedule[np.clip((months - 1) // 12, 0, AGES - 1), None]
        reserve = np.maximum(block.cash_values(state.__getitem__, months), least)
        for name in (name for name in ("loan", "separate") if name in block.opening):
            reserve = reserve - state[name]
        return lives * reserve, lives * face

    def _end(self, state: Records, lanes: Flags, flows: Floats) -> None:
        super()._end(state, lanes, flows)
        state["lives"][:, lanes] = 0.0
        flows[11, -len(BALANCES) :] *= ~lanes


class GuaranteedYrt(Reinsured):
    """It reads the direct block's state before that moves on. Amounts at risk are reset each year."""

    _insured = np.zeros((1, 1))
    """At the end of the last year that was projected."""

    def _at_risk(self, state: Records, years: int) -> Floats:
        """For each life, by policy and lane."""
        amounts = self.block.amounts_at_risk(state.__getitem__, self._months(years))
        return -self._cession.shares[:, None] * amounts * self._running

    def _premium_rates(self, year: int) -> Floats:
        """By policy: for the projection year, less the months that are already paid for."""
        cell, rates, months = self._cession.cell, self._cession.rates, self._months(year)
        assert cell is not None and rates is not None
        policies, interval = self.block.terms.policies, 12 // self._treaty.premium_mode
        paid = (year == 0) * ((-months - policies.settled) % interval + policies.settled)
        later = months % 12
        now, then = (rates[cell, np.minimum(months // 12 + n, AGES - 1)] for n in (0, 1))
        next_year = later * (months - later + 12 < policies.last_month)
        due = now * (12 - later - paid) + np.where(next_year > 0, then, 0.0) * next_year
        return np.asarray(due / (12 - later + next_year))

    def _flows(self, state: Records, year: Year, tally: Tally) -> Floats:
        none = np.zeros_like(self.block.costs.per_month)
        costs = Costs(none + 1 / 12, none, none, self.block.costs.of_premium)
        counting = replace(_skipping(self.block, self._cession.shares), costs=costs)
        at_risk, flows = self._at_risk(state, year.number), np.zeros_like(as_numbers(year.flows))
        rates = np.nan_to_num(self._premium_rates(year.number))[:, None]
        # With each life weighted so, its deaths are the claims, and its months in force the premiums.
        for weights, source, target in (
            (at_risk * rates, "expenses", "premiums"),
            (at_risk, "deaths", "death_benefits"),
        ):
            (own := counting.start(flows.shape[2]))[:] = state
            own["lives"] *= weights
            moves = {source: self._move(year, tally, target)}
            flows += _projected(counting, own, year, tally, moves)
        self._insured = own["lives"] * (self._cession.shares != 0)[:, None]
        return flows

    def _position(self, state: Records, years: int) -> tuple[Floats, Floats]:
        return np.zeros_like(state["lives"]), self._insured
