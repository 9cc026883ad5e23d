"""What administration and investment systems usually call each of our columns."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from pbrlib.inputs.tabular.fields import Field
from pbrlib.text.names import folded

_WORDS = {
    "policy": "policy|pol|plcy|contract|cont|cert|certificate",
    "number": "number|nbr|num|no|id",
    "date": "date|dte?",
    "issue": "issue|iss|issued|entry",
    "amount": "amount|amt",
    "premium": "premiums?|prem|prm",
    "value": "value|val|vl|balance|bal",
    "status": "status|stat|sts",
    "class": "class|cls|clss",
    "underwriting": "underwriting|uw|und|risk|rate|premium|prem",
    "current": "current|curr?|inforce|base",
    "original": "original|orig|initial|issue",
    "face": "face|suminsured|sumassured|coverage|deathbenefit|insurance|units",
    "annual": "annual|ann|annl|yearly",
    "modal": "modal|mode|billed|planned",
    "sex": "sex|gender|gndr",
    "smoker": "smoker|smoking|smoke|smkr?|tobacco|tob|nicotine",
    "second": "second|2nd|sec|joint|jt|ins2|insured2|life2",
    "insured": "insured|ins|life|ins1|insured1",
    "years": "years|yrs?|duration|dur|period|term",
    "table": "table|tbl|tab|substandard|substd",
    "rating": "rating|rtg|rate",
    "flat": "flatextra|flat|flatxtra|extra|xtra|fe",
    "guarantee": "guarantee|guar|gtee|nlg|nolapse|sg",
    "expiry": "expiry|expiration|exp|expire|maturity|mat|coverend",
    "termination": "termination|term|terminated|trm|exit|cease",
    "dividend": "dividends?|div|divd",
    "loan": "loans?",
    "pua": "puas?",
    "deposit": "deposits?|accum|accumulations?",
    "option": "option|opt",
    "accident": "adb|accidentaldeath|accidentaldeathbenefit",
    "children": "ctr|cir|child|children|childrens|childrider|childterm|childrensterm",
}
_OF_A_LIFE = {
    "issue_age": "(issue age|age at? issue)",
    "sex": "sex",
    "smoker": "smoker (status|use|class)?",
    "risk_class": "underwriting? class",
    "mortality_rating": "(table rating?|rating table|table number|mortality (rating|multiple))",
}
POLICIES = {
    "policy_id": "policy number|policy",
    "plan": "(plan|product|policy form) (name|id)?",
    "issue_date": "policy? issue date|date of? issue|(policy|effective|eff) date",
    **{name: f"insured? {pattern}" for name, pattern in _OF_A_LIFE.items()},
    **{f"second_{name}": f"second insured? {own}|{own} 2" for name, own in _OF_A_LIFE.items()},
    "second_issue_age": "second insured? issue? age|issue? age 2",
    "face_amount": "current? face amount?|current amount|amount (of insurance|inforce)",
    "original_amount": "original (face|face? amount)",
    "annual_premium": "(gross|base)? annual (gross|base)? premium amount?",
    "modal_premium": "modal premium amount?",
    "premium_mode": "(premium|bill|billing|pay|payment|pmt)? (mode|frequency|freq)",
    "status": "policy? status",
    "status_date": "status (change|eff|effective)? date",
    "termination_date": "termination date|date of? termination",
    "expiry_date": "expiry date",
    "paid_to_date": "(paid|pd) to date?|ptd",
    "flat_extra": "flat (amount|rate|premium)? (per (m|k|1000|thousand))?",
    "flat_extra_years": "flat years",
    "first_death_date": "(first|1st) (death|dth) date",
    "cash_value": "(cash|csh) (surrender|surr)? value|csv|cv|surrender value",
    "loan_balance": "policy? loan (value|amount|outstanding)?",
    "account_value": "(account|acct|fund|accumulation|accum) value|av",
    "indexed_value": "(indexed|index|idx) (account|acct|fund)? value",
    "death_benefit_option": "(db|death benefit|dth ben) option|dbo",
    "shadow_value": "shadow (account|acct|fund)? value?",
    "guarantee_age": "guarantee to? age",
    "guarantee_premium": "guarantee annual? premium",
    "cumulative_premium": "guarantee paid|(cumulative|cum) premium paid?",
    "dividend_option": "dividend option",
    "paid_up_additions": "(pua|paid up (additions|adds)) (face|amount)?",
    "dividend_deposit": "dividend on? deposit",
    "policy_fee": "policy fee",
    "waiver": "(wp|wop|waiver|waiver of premium) (rider|rdr)?",
    "accidental_death_amount": "accident (amount|face)",
    "children_amount": "children (amount|face)",
}
HOLDINGS = {
    "asset_id": "(cusip|isin|security|sec|asset|loan) number?",
    "book_value": "(book|bk|carrying|statement|stat) value|amortized cost",
    "par": "current? (par|face) (value|amount)?",
    "coupon": "(coupon|cpn) (rate|pct)?|interest rate",
    "maturity_date": "(maturity|mat) date?",
    "rating": "(naic|svo|credit)? (rating|designation|desig)",
    "fair_value": "(fair|market|mkt) value",
    "spread_bp": "(oas|spread) (bp|bps)?",
}
_ANY_ENDING = "(?:code|cd|ind|indicator|flag|flg|000s?|inthousands|usd)?"


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    spelt = re.sub(r"\w+", lambda word: f"(?:{_WORDS.get(word[0], word[0])})", pattern)
    return re.compile(f"(?:{spelt.replace(' ', '')}){_ANY_ENDING}")


def candidates(
    header: Sequence[str], fields: Sequence[Field], usual: Mapping[str, str]
) -> dict[str, list[str]]:
    """By our name. A heading in our own words rules out every other."""
    own = {folded(name): spec.name for spec in fields for name in spec.spellings}
    found = {own[folded(heading)]: [heading] for heading in header if folded(heading) in own}
    others = [heading for heading in header if folded(heading) not in own]
    for name in (spec.name for spec in fields if spec.name in usual and spec.name not in found):
        if like := [h for h in others if _compiled(usual[name]).fullmatch(folded(h))]:
            found[name] = like
    return found
