"""A treaty's cash flows, from those of its policies, as docs/reinsurance.md has them.

It shares no code with the library. Flows are by month, and are the ceding company's outgo under the
treaty: the first row at each month's start, the second at its end.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np


@dataclass(frozen=True)
class Policy:
    issued: date
    age: int
    face: float
    years: int
    flows: dict
    """Its own, by month."""

    @property
    def months(self):
        """Completed on 31 December 2024."""
        return 12 * (2024 - self.issued.year) + 12 - self.issued.month + (self.issued.day <= 15)

    @property
    def closing(self):
        """In force at each month's end."""
        gone = self.flows["deaths"] + self.flows["lapses"] + self.flows["maturities"]
        return 1 - np.cumsum(gone)

    @property
    def exposed(self):
        """In force during each month."""
        return self.closing + self.flows["deaths"] + self.flows["lapses"]

    @property
    def at_year_ends(self):
        """In force, from the valuation date."""
        return np.append(1.0, self.closing[11::12])

    def by_policy_year(self, values):
        years = (self.months + np.arange(len(self.closing))) // 12
        return np.asarray(values)[np.minimum(years, len(values) - 1)]


def yrt_premiums(policy, rates, mode=1):
    """For a dollar at risk. ``rates`` are by policy year.

    A projection year's rate is the mean over its months of cover, with 0 for those already paid.
    """
    monthly = policy.by_policy_year(rates)
    ahead = -policy.months % (12 // mode)
    if policy.issued.day > 15 and not ahead:
        ahead = 12 // mode
    monthly[:ahead] = 0
    covered = (policy.months + np.arange(len(monthly)) < 12 * policy.years).reshape(-1, 12)
    blended = (monthly.reshape(-1, 12) * covered).sum(axis=1) / np.maximum(covered.sum(axis=1), 1)
    return policy.exposed * np.repeat(blended, 12) / 12


def coinsured(policy, share, allowance):
    """Premiums, allowances and benefits, of a policy that has no loan or dividend."""
    own = policy.flows
    premiums = share * own["premiums"]
    benefits = share * np.array(
        [own["maturity_benefits"], own["death_benefits"] + own["surrender_benefits"]]
    )
    return premiums, premiums * policy.by_policy_year(allowance), benefits


def yearly(by_month):
    return by_month.reshape(-1, 12).sum(axis=1)


def at_ends(by_year):
    result = np.zeros((2, 12 * len(by_year)))
    result[1, 11::12] = by_year
    return result


def at_starts(by_month):
    return np.array([by_month, 0 * by_month])


def refunds(premiums, paid, reserve, rates, *, share, charge, loss_carried=0.0):
    """By year. ``paid`` is all that the reinsurer pays. ``reserve`` is from the valuation date."""
    result, loss = [], loss_carried
    for year, rate in enumerate(rates):
        opening, closing = reserve[year : year + 2]
        gain = premiums[year] * (1 - charge) - paid[year]
        gain += rate * (opening + closing) / 2 - (closing - opening)
        gain -= loss * (1 + rate)
        result.append(share * max(gain, 0.0))
        loss = max(-gain, 0.0)
    return np.array(result)


def lost(months, default_rate, recovery):
    """By month: the share of what an impaired counterparty owes that it does not pay."""
    return (1 - recovery) * (1 - (1 - default_rate) ** (np.arange(months) // 12 + 0.5))
