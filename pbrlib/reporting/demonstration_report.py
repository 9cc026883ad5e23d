"""reports/demonstration.pdf: the case under VM-20 2.G, in the parts of the SOA report's Appendix B."""

from collections.abc import Iterator

from pbrlib.reporting.cells import usd
from pbrlib.reporting.conclusions import conclusion, every_finding, proposal
from pbrlib.reporting.document import Block, Bullets, Contents, Heading, Signature
from pbrlib.reporting.exhibits import (
    assumptions,
    elections,
    evidence,
    modeled,
    plans,
    scenarios,
    simplified,
)
from pbrlib.reporting.exhibits.margins_argued import argued
from pbrlib.reporting.formats import (
    dollars,
    listed,
    number,
    percent,
    rate,
    sentence_case,
    without_commands,
)
from pbrlib.reporting.methods import is_elected, method_name
from pbrlib.reporting.narrative import Narrative
from pbrlib.reporting.pdf import actuary_s, front_matter, typeset
from pbrlib.reporting.products import product_name
from pbrlib.reporting.reserve_charts import PATHS
from pbrlib.reporting.results import Line, Results, Row
from pbrlib.settings.minimum import FROM_THE_POOL

_SIGNATURE = Signature(["Signature of the appointed actuary", "Date", "Name", "Contact details"])
_ASK = "Confirm or change the proposal, and record any discussion with the domiciliary regulator."
_CENTRAL = {
    "equal_weights": "the mean over the risks of each risk's probability-weighted reserve",
    "range_weights": "the mean of each risk's probability-weighted reserve, weighted by its range",
    "anticipated": "the reserve in the scenario with no shocks",
}
_AGGREGATION = {
    "independent": "as the square root of the sum of their squares",
    "sum": "by adding them",
    "correlated": "by their correlations",
}


def _introduction(r: Results) -> Iterator[Block]:
    own, methods = r.settings.demonstration, r.settings.simplified
    held = {g["sr_method"] for g in r.groups.values()}
    yield Heading(1, "Introduction")
    yield Heading(2, "What must be shown")
    yield "Section 2.G of VM-20 lets a company simplify its calculation on two conditions:"
    yield Bullets([
        "First, the simplification must not understate the reserve by a material amount.",
        "Second, its expected result must be no lower than the expected result without it.",
    ])  # fmt: skip
    yield modeled.standard(r)
    yield (
        f"This document proposes one method for each {r.unit}'s stochastic reserve, and tests it on "
        "the company's own policies. Methods 1 and 2 are from the Society of Actuaries' 2020 "
        "report, “Principle-Based Reserves Simplified Methods” (the SOA report). "
        "All figures are after reinsurance, except account values and the NPR's floor."
    )
    yield elections.picker(r)
    yield Heading(2, "The two targets")
    yield Bullets([
        "The Section 5 reserve is the stochastic reserve (SR) that VM-20 prescribes, here without "
        "any amount added under 5.E or phase-in. Only interest and equity returns vary, and every "
        "other assumption is prudent. It is the target that Section 2.G asks about.",
        "The fully stochastic reserve is the SOA report's target: the CTE70 of "
        f"{number(r.scenario_count)} scenarios in which every material risk varies. Its assumptions "
        "are the central estimate, with only the prescribed mortality and default margins.",
    ])  # fmt: skip
    yield simplified.measure(r)
    yield Heading(2, "The methods")
    combined = _AGGREGATION[methods.aggregation]
    if methods.aggregation == "independent" and methods.dependent_risks:
        combined += ", once those of dependent risks are added together"
    yield Bullets([
        *(
            f"{sentence_case(method_name(method))} {elections.HOW[method]}."
            for method in ("method1", "method1_prudent", *FROM_THE_POOL)
            if method not in FROM_THE_POOL or len(r.frame("tests", method=method)) or method in held
        ),
        "Method 2 moves one risk at a time to a chosen percentile, in a few representative "
        f"scenarios. Its central estimate is {_CENTRAL[methods.central_estimate]}. A risk's margin "
        "is the most that its scenarios add to that. The margins are combined "
        f"{combined}, and the result is added to the central estimate. It takes the basis of the "
        "reserve that it is fitted to, with that reserve's margins.",
    ])  # fmt: skip
    yield (
        "The standard error is that of Manistre and Hancock (North American Actuarial Journal, "
        "2005). With k scenarios in the tail, its square is (the tail's variance + 0.7 × (CTE70 − "
        "the least reserve in the tail)²) ÷ k."
    )
    yield Heading(2, "How they are tested")
    yield (
        f"One sample proves little, so Method 1 is repeated on {number(own.samples)} samples drawn "
        "with replacement from a pool of scenarios, and compared with the CTE70 of the whole pool. "
        "A valuation solves for its starting assets, which damps sampling error, so each sample's "
        "CTE70 is moved, to first order, to where its own assets would take it. Its standard "
        "error is then added. "
        "Method 2 draws nothing at random. It is compared with its target at each date valued, "
        "allowing for the target's own standard error. A date at which its percentile was fitted "
        "can fail it, but counts as no evidence in its favour."
    )
    yield Bullets([
        "A method meets the first condition if the chance of a material understatement is at most "
        f"{rate(own.tolerated_chance)}, and no result of its own is such an understatement: "
        "today's for Method 1, and that of any date for Method 2.",
        f"That {rate(own.tolerated_chance)} is the company's choice. The Manual names no tolerance.",
        "It meets the second if its mean excess over the target is not negative.",
        "Where the evidence cannot decide, the verdict is “not shown”.",
    ])  # fmt: skip
    yield Heading(2, "The risks that vary")
    yield scenarios.origin(r)
    yield scenarios.interest_fans(r)
    yield scenarios.risks(r)
    yield Heading(2, "How objectivity is measured")
    yield simplified.OBJECTIVITY


def _description(r: Results, product: str) -> Iterator[Block]:
    mortality, expenses = r.settings.mortality, r.settings.expenses
    groups = (plan.mortality_group for plan in r.plans(product).values())
    industry = [assumptions.industry_table(mortality, name) for name in groups]
    yield Heading(2, "Product description and assumptions")
    yield plans.in_force(r, product)
    yield from (plans.description(r, name, with_assumptions=True) for name in r.plans(product))
    yield Bullets([
        f"Anticipated mortality is {assumptions.anticipated(r, 'mortality')}. The industry table is "
        f"{'; or '.join(dict.fromkeys(industry))}.",
        f"Anticipated lapses are {assumptions.anticipated(r, 'lapse')}.",
        f"Expenses in dollars grow by {rate(expenses.inflation)} a year.",
        plans.strategy(plans.strategy_of(r, product))
        + " The prescribed alternative mix gives the higher reserve, and is used instead."
        * (r.groups[product]["strategy"] != "company"),
    ])  # fmt: skip


def _risks(r: Results, product: str) -> Iterator[Block]:
    yield Heading(2, "Material risks")
    risks = r.rows("risk_margins", product=product)
    if risks and (standard := r.settings.reserves.materiality):
        limit = standard.threshold(r.groups[product]["method2"]["reserve"])
        material = [risk["risk"] for risk in risks if risk["margin"] > limit]
        yield f"For Method 2's reserve, a material amount is {dollars(limit)}. " + (
            f"The margin exceeds that for {listed(material)}."
            if material
            else "No one risk's margin exceeds that."
        )
    yield simplified.risk_margins(r, product)
    yield simplified.figures(r, ["risk_margins", "fully_stochastic"], product)
    if product in simplified.in_full(r):
        yield simplified.shape(r, product)
    yield Heading(2, "Objectivity of the assumptions")
    yield simplified.objectivity_measures(r, product)


def _paths(r: Results, product: str) -> list[str]:
    """The outer paths that were valued, the level one first."""
    valued = set(r.frame("dates", product=product)["path"])
    return [path for path in PATHS if path in valued]


def _on(path: str) -> str:
    return "today" if path == "today" else f"on the path “{PATHS[path].lower()}”"


def _calibration(g: Row) -> str:
    text = f"Each risk is moved to a percentile of {percent(g['method2']['percentile'], 2)}"
    if not (fit := g["method2"]["calibration"]):
        return f"{text}. That is the settings' figure, and has not been calibrated to this product."
    text += f", fitted at {fit['valuation_date']} to {evidence.TARGETS[fit['reference']]}."
    if not fit["reached"]:
        text += " No percentile then reached that reserve."
    text += f" Method 2 less that reserve was then {dollars(fit['gap_then'])}"
    return text + ("." if fit["gap_now"] is None else f", and is now {dollars(fit['gap_now'])}.")


def _tested(r: Results, product: str, against: str, **only: object) -> Iterator[Block]:
    found = r.rows("tests", product=product, against=against, **only)
    for target in dict.fromkeys(test["target"] for test in found):
        own = [test for test in found if test["target"] == target]
        names = listed(dict.fromkeys(method_name(test["method"]) for test in own))
        text = f"For {names}, {evidence.TARGETS[against]} is {dollars(target)}"
        if r.settings.reserves.materiality:
            text += f", and an understatement is material beyond {dollars(own[0]['threshold'])}"
        yield f"{text}."
    if found:
        yield evidence.tests(r, product, against, **only)


def _proposed(r: Results, product: str, dates: list[Row], where: str) -> Iterator[Block]:
    own = r.groups[product]["demonstration"]["proposal"]
    if not own or own["method"] == "full":
        return
    yield Heading(2, f"The evidence for {method_name(**own)}")
    for against in evidence.TARGETS:
        yield from _tested(r, product, against, **own)
    if own["method"] == "method1":
        yield "At each date, one sample from the starting assets of the modeled reserve gives this."
        lines = evidence.method1_lines(own["scenarios"])
        yield from evidence.by_date(r, dates, f"Method 1 {where}", lines)


def _full(r: Results, product: str) -> Iterator[Block]:
    first, *others = _paths(r, product) or ["today"]
    dates, reserves = evidence.along(r, product, first), evidence.reserve_lines(r, product)
    yield Heading(2, "The reserves compared")
    if first != "today":
        yield (
            "The policies and assets in force today are rolled forward along a path of interest "
            "rates, with no new business, and valued again on fresh scenarios."
        )
    yield from evidence.by_date(r, dates, f"Reserves {_on(first)}", reserves)
    yield simplified.figures(r, ["summary", "dates"], product)
    yield from _proposed(r, product, dates, _on(first))
    yield Heading(2, "Method 2")
    yield _calibration(r.groups[product])
    yield from evidence.by_date(r, dates, f"Method 2 {_on(first)}", evidence.METHOD2_LINES)
    yield simplified.aggregations(r, product)
    if others:
        high = r.settings.demonstration.path_percentile
        yield Heading(2, "Sensitivity to interest rates")
        yield f"Rates pop up to a percentile of {rate(high)}, and down to one of {rate(1 - high)}."
    for path in others:
        lines = [*reserves[-3:], *evidence.METHOD2_LINES[2:]]
        dates = evidence.along(r, product, path)
        yield from evidence.by_date(r, dates, f"Method 2 {_on(path)}", lines)


def _recorded(r: Results, product: str) -> Iterator[Block]:
    yield Heading(2, "Method 2")
    yield _calibration(r.groups[product])
    yield simplified.aggregations(r, product)


def _short(r: Results, product: str) -> Iterator[Block]:
    yield Heading(2, "The NPR beside the modeled reserves")
    yield (
        "The headroom is the NPR less the premium asset, less the highest of the DR, the SR, the "
        "fully stochastic reserve and both methods. Each CTE70 is first raised by three standard "
        "errors."
    )
    lines: list[Line] = [
        *evidence.reserve_lines(r, product),
        (
            "Highest of Method 1",
            lambda d: usd(max((m["reserve"] for m in d["method1"]), default=None)),
        ),
        ("Method 2", lambda d: usd(d["method2"])),
        ("Headroom", lambda d: usd(d["npr_headroom"])),
    ]
    for path in _paths(r, product) or ["today"]:
        yield from evidence.by_date(
            r, evidence.along(r, product, path), f"Reserves {_on(path)}", lines
        )


_FORMS = {
    "short": (
        _short,
        "The NPR is well above every modeled figure, so this is the short form of demonstration "
        "(SOA report, Section 7).",
    ),
    "long": (
        _full,
        "The NPR is not well above every modeled figure in this reserving category, so the "
        "method is demonstrated in full.",
    ),
    "recorded": (_recorded, "The demonstration rests on the last calibration's comparison."),
}


def _chapter(r: Results, product: str, narrative: Narrative) -> Iterator[Block]:
    g = r.groups[product]
    own, (body, form) = g["demonstration"]["proposal"], _FORMS[g["demonstration"]["form"]]
    yield Heading(1, product_name(product))
    yield proposal(r, product)
    yield (
        f"The minimum reserve is {dollars(g['minimum_reserve'])}, and the "
        f"{g['binding'].upper()} binds. {form}"
    )
    yield from _description(r, product)
    yield from _risks(r, product)
    if own and own["method"] != "full":
        yield Heading(2, "Margins: VM-20 9.A.4 and 9.B.4")
        yield from argued(r, product, own["method"])
    if is_elected(g):
        yield Heading(2, "The election")
        yield elections.today(r, product)
        yield elections.recorded(r, product)
    yield from body(r, product)
    yield Heading(2, "Conclusion")
    yield from conclusion(r, product)
    yield from actuary_s(narrative, f"demonstration.{product}", _ASK)
    yield _SIGNATURE


def _appendix(r: Results) -> Iterator[Block]:
    yield Heading(1, "Appendix: every method's verdicts")
    yield (
        f"A method passes only if it meets both conditions of Section 2.G. For a {r.unit} in the "
        "short form, read the verdicts with its conclusion: its NPR is above all of these figures. "
        "Method 1's fully stochastic target is the whole pool's, with its starting assets solved."
    )
    yield evidence.forms(r)
    yield from (evidence.verdicts(r, against) for against in evidence.TARGETS)
    yield simplified.methods(r)
    for product in r.groups:
        if len(r.frame("tests", product=product)):
            yield Heading(2, product_name(product))
            for against in evidence.TARGETS:
                yield from _tested(r, product, against)
            yield from every_finding(r, product)
    if len(r.frames["reduction"]):
        yield Heading(2, "Scenario reduction")
        yield from evidence.reduction(r)


def demonstration_blocks(r: Results, narrative: Narrative) -> Iterator[Block]:
    yield from front_matter(r)
    yield evidence.proposals(r)
    yield f"The minimum reserve is {dollars(r.summary['minimum_reserve'])}. {elections.in_use(r)}"
    yield Contents(1)
    yield from _introduction(r)
    if notices := r.summary["notices"]:
        yield Heading(2, "The valuation's notices")
        yield Bullets([without_commands(notice) for notice in notices])
    for product in r.groups:
        yield from _chapter(r, product, narrative)
    yield from _appendix(r)


def demonstration_pdf(r: Results, narrative: Narrative) -> bytes:
    subtitle = "Simplified methods for the stochastic reserve"
    return typeset(
        r, "Demonstration under VM-20 Section 2.G", subtitle, demonstration_blocks(r, narrative)
    )
