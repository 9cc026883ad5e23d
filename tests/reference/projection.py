"""A plain, slow projection of one model segment through one scenario.

It is written from docs/projection.md and docs/assets.md and shares no code with pbrlib, so that
the fast kernels have something independent to agree with.
"""

from tests.reference.assets import Market, Portfolio
from tests.reference.lives import FLOWS, Month, net_closing_outgo, net_opening_outgo
from tests.reference.term import Term
from tests.reference.universal_life import UniversalLife
from tests.reference.whole_life import WholeLife

PRODUCTS = {"term": Term, "ulsg": UniversalLife, "accum_ul": UniversalLife, "par_wl": WholeLife}


def project(
    policies,
    plans,
    basis,
    scenario,
    valuation_date,
    years,
    investments,
    bonds,
    credit,
    starting_assets,
):
    """Return monthly flows and earned rates, and yearly portfolio yields and statement values."""
    cohorts = [start_cohort(policy, plans, basis, valuation_date) for policy in policies]
    market = Market(scenario, credit, basis["default_margin"])
    invested = starting_assets - policy_loans(cohorts)
    portfolio = Portfolio(invested, bonds, investments, market, valuation_date)

    months = []
    portfolio_yields = []
    statement_values = [starting_assets]
    for year in range(years):
        portfolio_yields.append(portfolio.latest_yield())
        for index in range(12 * year, 12 * year + 12):
            month = Month(index, scenario, tuple(portfolio_yields))
            for cohort in cohorts:
                cohort.run(month)
            portfolio.run(index, net_opening_outgo(month.flows), net_closing_outgo(month.flows))
            months.append(month)
        statement_values.append(portfolio.net_assets() + policy_loans(cohorts))

    return {
        "flows": {name: [month.flows[name] for month in months] for name in FLOWS},
        "earned_rate": portfolio.earned_rates(),
        "portfolio_yield": portfolio_yields,
        "statement_value": statement_values,
    }


def start_cohort(policy, plans, basis, valuation_date):
    plan = plans[policy["plan"]]
    return PRODUCTS[plan["product"]](policy, plan, basis, valuation_date)


def policy_loans(cohorts):
    return sum(cohort.in_force * cohort.loan for cohort in cohorts)
