"""A universal life policy's net premium reserve, as a spreadsheet works it (3.B.5 and 3.B.6)."""

from collections.abc import Iterator
from typing import Any

from pbrlib.manual import npr as manual
from pbrlib.products.universal_life.guarantees import SUFFIXES
from pbrlib.reporting.cells import is_missing
from pbrlib.reporting.explain.model import (
    LIVES,
    MONEY,
    PERCENT,
    RATE,
    WHOLE,
    Given,
    Grid,
    Step,
    Worked,
    worked_in_turn,
)
from pbrlib.reporting.explain.npr import Valued

_LAPSE = str(manual.UNFUNDED_LAPSE)


def _claim(rate: str) -> str:
    return f"({rate} / log(1 + {rate}) if {rate} > 0 else 1)"


def _today(rate: str, lapse: str, on_death: str, later: str) -> str:
    """The value of a sum paid on death in the rest of this policy year, and of one at its end."""
    v = f"(1 + {rate}) ** (passed - 1)"
    dying = f"((1 - {v}) / log(1 + {rate}) if {rate} > 0 else 1 - passed)"
    staying = f"{v} * (1 - q_now)" + f" * (1 - {lapse}) ** (1 - passed)" * bool(lapse)
    paid = f"{on_death} * q_now * {dying} + " * bool(on_death)
    return f"({paid}{later} * {staying}) / (1 - passed * q_now)"


def _allowance(name: str, net: str, gross: str) -> str:
    """3.B.5.c.i.3 and 3.B.5.d.iii: what is still to be amortized, for a dollar of annuity."""
    first = f"({gross} + {manual.FIRST_YEAR_ALLOWANCE_PER_DOLLAR} * npr_face) / {name}_annuity"
    return f"{net} / {gross} * ({first} + {manual.RENEWAL_ALLOWANCE_SHARE} * {gross} * {name}_renewals)"


def _settled(own: Valued) -> list[Step]:
    """What the present values rest on."""
    now: Any = own.this_year
    steps: list[Step] = [
        Given("npr_face", "Face amount", own.policy["face_amount"].iloc[0]),
        Given("this_year", "Policy year", now["policy_year"], WHOLE),
        Given("passed", "Share of it that has passed", now["passed"], LIVES),
        Given("q_now", "Its valuation mortality", now["mortality"], RATE),
        Given("level_gross", "Level gross premium, solved on the guarantees", now["gross"]),
        Given("needed_fund", "Fund that it needs today, solved", now["needed"]),
        Given("npr_account", "Account value", now["account"]),
        Worked(
            "funding_ratio",
            "Account value ÷ the fund needed, up to 1",
            "min(npr_account / needed_fund, 1) if needed_fund > 0 else 1",
            LIVES,
        ),
    ]
    if "period" not in now:
        return steps
    unfunded = "min(max((fully_funded - actual_fund) / (fully_funded - level_fund), 0), 1)"
    return [
        *steps,
        Given(
            "higher_rate", "Interest for the guarantee (3.C.2.b)", now["higher_interest"], PERCENT
        ),
        Given("guarantee_years", "Guarantee period n, in years from issue", now["period"], WHOLE),
        Given("guarantee_gross", "Its level gross premium, solved", now["guarantee_gross"]),
        Given("actual_fund", "Actual secondary guarantee (3.B.1.c)", now["actual"]),
        Given("level_fund", "Level secondary guarantee, projected", now["level"]),
        Given("fully_funded", "Fully funded secondary guarantee, solved", now["fully_funded"]),
        Worked(
            "guarantee_ratio",
            "Actual ÷ fully funded guarantee, up to 1",
            "min(max(actual_fund / fully_funded, 0), 1) if fully_funded > 0 else 1",
            LIVES,
        ),
        Worked(
            "unfunded",
            "R of 3.C.3.c",
            f"{unfunded} if abs(fully_funded - level_fund) > npr_face / 10000000 else 0",
            LIVES,
        ),
        Worked(
            "npr_guarantee_lapse",
            "Prescribed lapse rate (3.C.3.c)",
            f"unfunded * {_LAPSE} + (1 - unfunded) * {manual.FUNDED_LAPSE} * funding_ratio",
            PERCENT,
        ),
    ]


def _back(name: str, label: str, formula: str, style: str = MONEY, last: float = 0.0) -> Worked:
    return Worked(name, label, formula.replace("LATER", f"next.{name}"), style, opening=last)


def _next(name: str, style: str = MONEY) -> Worked:
    formula = f"next.{name} if year == this_year else LATER"
    return _back(f"{name}_next", "That at the next anniversary", formula, style)


def _renewals(name: str, within: str) -> Worked:
    last = f"min(this_year, {manual.RENEWAL_ALLOWANCE_LAST_YEAR})"
    term = f"(1 / {name}_annuity if min(year - 1, {last} - year + 1, {within}) >= 1 else 0)"
    return _back(
        f"{name}_renewals", "Sum of 1 ÷ that, in years 2 to 5 so far", f"{term} + LATER", LIVES
    )


def _of_the_account(years: Any) -> Iterator[Step]:
    def benefits(paid: str, q: str) -> str:
        return f"({paid} * {q} * {_claim('valuation_rate')} + (1 - {q}) * LATER) / (1 + valuation_rate)"

    first, annuity = years.iloc[0], "due + (1 - {0}) * LATER / (1 + valuation_rate)"
    yield Given("year", "Policy year", years["policy_year"], WHOLE)
    yield Given("due", "A premium is due", years["due"], WHOLE)
    yield Given("issue_q", "Valuation mortality, as at issue", years["issue_mortality"], RATE)
    yield Given("table_rate", "Valuation mortality", years["mortality"], RATE)
    yield Given("issue_benefit", "Death benefit, projected from issue", years["issue_benefit"])
    yield Given("later_benefit", "Death benefit, projected from today", years["benefit"])
    label = "Value of the benefits, as at issue"
    yield _back(
        "issue_value", label, benefits("issue_benefit", "issue_q"), last=first["issue_maturity"]
    )
    yield _back("issue_annuity", "Annuity, as at issue", annuity.format("issue_q"), LIVES)
    yield _renewals("issue", "due")
    label = "Value of today's benefits"
    yield _back(
        "later_value", label, benefits("later_benefit", "table_rate"), last=first["maturity"]
    )
    yield _next("later_value")
    yield _back("later_annuity", "Annuity", annuity.format("table_rate"), LIVES)
    yield _next("later_annuity", LIVES)


def _of_the_guarantee() -> Iterator[Step]:
    def value(name: str, label: str, paid: str, q: str, lapse: str, style: str = MONEY) -> Worked:
        formula = f"{paid} + (1 - {q}) * (1 - {lapse}) * LATER / (1 + higher_rate)"
        return _back(name, label, f"({formula}) if year <= guarantee_years else 0", style)

    claims = f"npr_face * {{0}} * {_claim('higher_rate')} / (1 + higher_rate)"
    yield value(
        "sg_value", "Guaranteed benefits, as at issue", claims.format("issue_q"), "issue_q", _LAPSE
    )
    yield value("sg_annuity", "Their annuity, as at issue", "due", "issue_q", _LAPSE, LIVES)
    yield _renewals("sg", "due, guarantee_years - year + 1")
    yield value("sg_left", "Their annuity", "due", "table_rate", _LAPSE, LIVES)
    yield _next("sg_left", LIVES)
    paid = claims.format("table_rate")
    yield value("sg_single", "Net single premium", paid, "table_rate", "npr_guarantee_lapse")
    yield _next("sg_single")


def present_values(own: Valued) -> Grid:
    """By policy year, back from the policy's end."""
    known = worked_in_turn(_settled(own), {"valuation_rate": own.stored["npr_interest"]})
    steps = [
        *(Given(name, "", value) for name, value in known.items()),
        *_of_the_account(own.years),
    ]
    return Grid([*steps, *(_of_the_guarantee() if "higher_rate" in known else ())], True).worked()


def _taken(grid: Grid, name: str, label: str, style: str = MONEY, row: int = 0) -> Given:
    value = grid.results[name][row] if row < grid.rows else 0.0
    return Given(name + "_2" * row, label, value, style, (name, row) if row < grid.rows else None)


def _without_the_guarantee(grid: Grid) -> Iterator[Step]:
    yield Worked("valuation_net", "Valuation net premium", "issue_value / issue_annuity")
    yield _taken(grid, "issue_renewals", "Sum of 1 ÷ the annuities of years 2 to 5 so far", LIVES)
    formula = _allowance("issue", "valuation_net", "level_gross")
    yield Worked("basic_allowance", "Expense allowance, for a dollar of annuity", formula)
    formula = "(benefits_now - (valuation_net + basic_allowance) * premium_annuity) * funding_ratio"
    yield Worked("basic_reserve", "Reserve without the guarantee (3.B.5.d)", formula)


def _by_crvm(own: Valued, grid: Grid) -> Iterator[Step]:
    yield _taken(grid, "issue_value", "Value of the benefits, a year after issue", row=1)
    yield _taken(grid, "issue_annuity", "Annuity then", LIVES, row=1)
    yield _taken(grid, "issue_benefit", "First year's death benefit")
    yield _taken(grid, "issue_q", "Its mortality", RATE)
    yield Given("crvm_limit", "Net premium of 19-pay whole life", own.this_year["limit"])
    first = f"issue_benefit * issue_q * {_claim('valuation_rate')} / (1 + valuation_rate)"
    allowance = f"max(min(issue_value_2 / issue_annuity_2, crvm_limit) - {first}, 0)"
    yield Worked(
        "crvm_allowance", "Expense allowance", f"{allowance} if issue_annuity_2 > 0 else 0"
    )
    formula = "(issue_value + crvm_allowance) / issue_annuity"
    yield Worked("modified_net_premium", "Valuation net premium", formula)
    formula = "(benefits_now - modified_net_premium * premium_annuity) * funding_ratio"
    yield Worked("basic_reserve", "Basic reserve (3.B.6)", formula)
    if not is_missing(own.stored.get("alternative_minimum")):
        yield Worked(
            "alternative_minimum",
            "Alternative minimum reserve (VM-A-585)",
            "basic_reserve + funding_ratio * (modified_net_premium - level_gross) * premium_annuity",
        )


def _with_the_guarantee(own: Valued, grid: Grid) -> Iterator[Step]:
    yield _taken(grid, "sg_value", "Value of the guaranteed benefits at issue")
    yield _taken(grid, "sg_annuity", "Their annuity at issue", LIVES)
    yield _taken(grid, "sg_renewals", "Sum of 1 ÷ their annuities of years 2 to 5 so far", LIVES)
    yield _taken(grid, "sg_left_next", "Their annuity at the next anniversary", LIVES)
    yield _taken(grid, "sg_single_next", "Net single premium then")
    ahead = f"sg_left_next * {_allowance('sg', 'sg_value / sg_annuity', 'guarantee_gross')}"
    formula = _today("higher_rate", _LAPSE, "", ahead)
    yield Worked("sg_allowance", "Expense allowance not yet amortized", formula)
    formula = _today("higher_rate", "npr_guarantee_lapse", "npr_face", "sg_single_next")
    yield Worked("single_premium", "Net single premium today", formula)
    each = {n: own.stored.get(f"guarantee_reserve_{n}") for n in range(1, len(SUFFIXES) + 1)}
    if len(held := {n: value for n, value in each.items() if not is_missing(value)}) > 1:
        for n, value in held.items():
            yield Given(f"guarantee_reserve_{n}", f"Reserve for guarantee {n} alone", value or 0.0)
    label = "Reserve for the guarantee (3.B.5.c)" + ", the greatest" * (len(held) > 1)
    yield Worked("guarantee_reserve", label, "guarantee_ratio * single_premium - sg_allowance")


def npr_steps(own: Valued) -> Iterator[Step]:
    is_ulsg, greatest = own.settings.npr_values_guarantee(own.stored["plan"]), ["basic_reserve"]
    grid = present_values(own)
    yield from _settled(own)
    if not is_ulsg and own.settings.npr.accumulation_method == "california":
        yield Given("npr_cash", "Cash value", own.stored["plan_cash_value"])
        yield Worked("basic_reserve", "Basic reserve (3.B.6)", "(npr_account + npr_cash) / 2")
    else:
        yield _taken(grid, "issue_value", "Value of the benefits at issue")
        yield _taken(grid, "issue_annuity", "Annuity at issue", LIVES)
        yield _taken(grid, "later_value_next", "Value of the benefits at the next anniversary")
        yield _taken(grid, "later_annuity_next", "Annuity then", LIVES)
        yield Given("benefit_today", "Death benefit today", own.this_year["benefit_today"])
        formula = _today("valuation_rate", "", "benefit_today", "later_value_next")
        yield Worked("benefits_now", "Value of the benefits today", formula)
        formula = _today("valuation_rate", "", "", "later_annuity_next")
        yield Worked("premium_annuity", "Value of a dollar of each premium", formula, LIVES)
        yield from _without_the_guarantee(grid) if is_ulsg else _by_crvm(own, grid)
    if "period" in own.this_year:
        yield from _with_the_guarantee(own, grid)
    greatest += [
        name
        for name in ("alternative_minimum", "guarantee_reserve")
        if not is_missing(own.stored.get(name))
    ]
    formula = f"max({', '.join(greatest)})" if greatest[1:] else greatest[0]
    yield Worked("npr_before_floor", "Reserve at the valuation date", formula)
