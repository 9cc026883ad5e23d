"""The demonstration's conclusions. Every sentence follows from the stored tests."""

from collections.abc import Iterator

from pbrlib.reporting.cells import is_missing
from pbrlib.reporting.document import Block, Bullets
from pbrlib.reporting.exhibits import elections
from pbrlib.reporting.exhibits.evidence import TARGETS, proposed_test, test_name, why_none
from pbrlib.reporting.formats import dollars, listed, number, percent, rate, sentence_case
from pbrlib.reporting.methods import is_elected, method_name
from pbrlib.reporting.results import Results, Row
from pbrlib.settings.minimum import FROM_THE_POOL

_FITTED = "its percentile was fitted today, and no other date was valued"
_VERBS = {"passes": "passes", "fails": "fails", "not shown": "is not shown to pass"}


def _first_condition(test: Row, tolerated: float) -> str:
    short, limit = test["target"] - test["today"], test["threshold"]
    if test["not_material"] == "not shown":
        return "no materiality standard is set" if is_missing(limit) else _FITTED
    if short > limit:
        return f"today it is {dollars(short)} too low, beyond the material {dollars(limit)}"
    if test["chance_material"] > tolerated:
        return (
            f"its chance of a material understatement is {percent(test['chance_material'])}, above "
            f"the {rate(tolerated)} that the company tolerates"
        )
    return "it understates the reserve materially at a future date"


def _over(test: Row) -> str:
    return "at the one date measured" if test["trials"] == 1 else "on average"


def _second_condition(test: Row) -> str:
    if test["not_lower"] == "not shown":
        unclear = "at the one date measured it is higher by no more than the target's own error"
        return unclear if test["trials"] else _FITTED
    if is_missing(test["bias"]):
        return f"today it is {dollars(test['target'] - test['today'])} lower"
    return f"{_over(test)} it is {dollars(-test['bias'])} lower"


def finding(test: Row, tolerated: float) -> str:
    """Why a method did not pass."""
    reasons = [_first_condition(test, tolerated)] if test["not_material"] == test["verdict"] else []
    reasons += [_second_condition(test)] if test["not_lower"] == test["verdict"] else []
    return f"{test_name(test)} {_VERBS[test['verdict']]}: {'; '.join(dict.fromkeys(reasons))}."


def _passing(tests: list[Row]) -> Iterator[str]:
    for method in ("method1", "method1_prudent", *FROM_THE_POOL):
        name = sentence_case(method_name(method))
        if own := [t for t in tests if t["method"] == method and t["verdict"] == "passes"]:
            counts = listed(number(t["scenarios"]) for t in own)
            how = "at the cost of" if method == "reduced" else "with"
            chances = sorted(t["chance_below"] for t in own)
            below = " to ".join(dict.fromkeys(map(percent, (chances[0], chances[-1]))))
            yield (
                f"{name} passes {how} {counts} scenarios. It is below the "
                f"target in {below} of samples."
            )
    for t in tests:
        if t["method"] == "method2" and t["verdict"] == "passes":
            dates = f" over {t['trials']} dates" * (t["trials"] > 1)
            yield f"Method 2 passes: {_over(t)}{dates} it is {dollars(t['bias'])} higher."


def _against(tests: list[Row], target: str, tolerated: float) -> Iterator[Block]:
    passed = sum(test["verdict"] == "passes" for test in tests)
    some = f"{passed} of the {len(tests)} methods tested {'meets' if passed == 1 else 'meet'}"
    share = {0: "no method is shown to meet", len(tests): "every method meets"}.get(passed, some)
    yield f"Against {target}, {share} both conditions of Section 2.G."
    failing = (finding(test, tolerated) for test in tests if test["verdict"] != "passes")
    yield Bullets([*_passing(tests), *failing])


def _objectivity(measures: Row) -> str:
    impact, share = measures["margin_impact"], measures["pct_aggregate_margin_impact"]
    if abs(impact) < 0.5:
        return "The anticipated assumptions give the same reserve as the central estimate."
    side = "above" if impact > 0 else "below"
    text = (
        f"The anticipated assumptions give a reserve {dollars(abs(impact))} "
        f"{side} the central estimate's"
    )
    return text + (
        "." if share is None else f", which is {percent(abs(share))} of the aggregate margin."
    )


def _short(r: Results, product: str) -> str:
    own = r.groups[product]["demonstration"]
    dates = f"in all {own['future_dates'] + 1} valuations" if own["future_dates"] else "today"
    text = (
        f"The NPR exceeds every modeled figure {dates}, by at least {dollars(own['npr_headroom'])}."
    )
    return (
        f"{text} Putting a simplified method in place of the SR therefore leaves the minimum "
        "reserve as it is, and cannot understate it."
    )


def every_finding(r: Results, product: str) -> Iterator[Block]:
    for against, target in TARGETS.items():
        if tests := r.rows("tests", product=product, against=against):
            yield from _against(tests, target, r.settings.demonstration.tolerated_chance)


def _evidence(test: Row, tolerated: float) -> str:
    return (
        f"{test_name(test)} meets both conditions of Section 2.G against the SR. Its chance of "
        f"a material understatement is {percent(test['chance_material'])}, within the "
        f"{rate(tolerated)} that the company tolerates, and {_over(test)} it is "
        f"{dollars(test['bias'])} higher. It is below the SR by some amount with a chance of "
        f"{percent(test['chance_below'])}."
    )


def proposal(r: Results, product: str) -> str:
    g = r.groups[product]
    if not (own := g["demonstration"]["proposal"]):
        return f"No method is proposed: {why_none(g)}."
    if own["method"] == "full":
        return "No method is shown to meet Section 2.G, so the company proposes the full SR."
    check = ", with Method 2 as the check" * (own["method"] != "method2")
    text = f"The company proposes {method_name(**own)} as the SR{check}."
    if not is_elected(g):
        return f"{text} It is not yet elected: this valuation holds the full SR."
    return f"{text} This valuation holds {elections.held(g)}."


def conclusion(r: Results, product: str) -> Iterator[Block]:
    g, tolerated = r.groups[product], r.settings.demonstration.tolerated_chance
    own = g["demonstration"]
    if own["form"] == "short":
        yield _short(r, product)
    elif own["form"] == "long":
        yield from (_evidence(test, tolerated) for test in proposed_test(r, product))
    elif then := g["election"]:
        yield (
            f"The method is not compared again between calibrations. In the comparison of "
            f"{then['valuation_date']} it {_VERBS[then['verdict']]}."
        )
    yield from elections.doubts(r, product)
    yield _objectivity(g["objectivity"])
    yield proposal(r, product)
    if own["depth"] == "light":
        yield (
            f"This is a light demonstration. Its samples come from the valuation's own "
            f"{number(own['pool'])} scenarios, and no future date was valued. An election rests on "
            "the full one that is made at each calibration."
        )
