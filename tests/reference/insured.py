"""The yearly rates at which a policy on one life or two becomes a claim, by counting survivors."""


def with_contract_age(policy, plan):
    """Return the policy with its ``lives`` listed, and the issue age that its plan's ages go by."""
    lives = [policy, policy["second"]] if plan["joint"] else [policy]
    ages = [life["issue_age"] for life in lives]
    age = min(ages) if plan["joint"] == "last_to_die" else max(ages)
    return policy | {"lives": lives, "issue_age": age}


def _own_rates(life, table, years, multiple):
    """No one outlives the table."""
    rates = life["tables"][table][: 121 - life["issue_age"]]
    return [*(min(multiple * q * life["mortality_rating"], 1.0) for q in rates), *[1.0] * years][
        :years
    ]


def contract_rates(policy, plan, table, years, multiple=1.0):
    """As at issue, when both lives were alive."""
    each = [_own_rates(life, table, years, multiple) for life in policy["lives"]]
    if len(each) == 1:
        return each[0]
    rates, both, only_first, only_second = [], 1.0, 0.0, 0.0
    for a, b in zip(*each, strict=True):
        if plan["joint"] == "first_to_die":
            rates.append(1 - (1 - a) * (1 - b))
            continue
        insured = both + only_first + only_second
        rates.append(
            (both * a * b + only_first * a + only_second * b) / insured if insured else 1.0
        )
        only_first = (only_first + both * b) * (1 - a)
        only_second = (only_second + both * a) * (1 - b)
        both *= (1 - a) * (1 - b)
    return rates


def flat_extra(policy, year):
    """For a dollar of face amount."""
    return policy["flat_extra"] / 1000 if year < policy.get("flat_extra_years", 0) else 0.0


def valuation_rates(policy, plan, years, *, as_issued):
    """3.C.1.f. Once one life has died, today's are the survivor's."""
    table = plan["valuation_table"]
    if not as_issued and (died := policy.get("first_death")):
        rates = _own_rates(policy["lives"][1 if died == "first" else 0], table, years, 1.0)
    else:
        rates = contract_rates(policy, plan, table, years)
    return [min(q + flat_extra(policy, year), 1.0) for year, q in enumerate(rates)]
