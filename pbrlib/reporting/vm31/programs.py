"""3.D.6.f, m and p, and 3.D.7: derivative programs, separate accounts and revenue sharing."""

from collections.abc import Iterator

from pbrlib.interface import words_of
from pbrlib.numerics.sums import total
from pbrlib.reporting.exhibits import linked
from pbrlib.reporting.formats import dollars
from pbrlib.reporting.results import Results
from pbrlib.reporting.vm31.answers import Answers, Ask, Part, not_applicable


def _features(r: Results, *labels: str) -> Iterator[str]:
    for name in sorted(r.frames["inforce"]["plan"].unique()):
        plan = r.settings.plans[name]
        for label, text in words_of(plan.product).features(plan, r.settings):
            if label in labels and (label != "Hedge" or plan.hedging):
                yield f"{name}. {text}"


def has_derivatives(r: Results) -> bool:
    return bool(r.settings.investments.derivatives or [*_features(r, "Hedge")])


def _derivatives(r: Results) -> Answers:
    if not has_derivatives(r):
        yield "D.6.f", ["No hedge or derivative is modeled."]
        yield "D.6.m", not_applicable("no derivative program is modeled")
        return
    how = "Their payments are flows of a derivative liability program (VM-20 4.A.4.e)."
    yield "D.6.f", [*_features(r, "Hedge"), *linked.derivatives(r), how]
    ask = "Support these amounts, and any addition to the SR under VM-20 7.K.3 or 7.K.4."
    yield "D.6.m", ["Item D.6.f gives each program's frictional costs and shortfall.", Ask(ask)]


def programs(r: Results) -> Answers:
    yield from _derivatives(r)
    if funds := list[Part](_features(r, "Subaccount")):
        ask = Ask("Give the analysis that ties each subaccount to its proxy (VM-20 7.J).")
        yield "D.6.p", [*funds, *linked.between_accounts(r), ask]
    else:
        yield "D.6.p", not_applicable("the valuation has no separate account")
    if shared := list[Part](_features(r, "Revenue sharing")):
        amount = dollars(total(r.frames["cash_flows"].query("year == 1")["revenue_sharing"]))
        yield "D.7.a", [*shared, Ask("Describe the agreements, and what they guarantee.")]
        yield "D.7.b", [f"The DR includes {amount} in its first year, net of expenses and margins."]
        yield "D.7.c", ["Item D.7.a gives the margins.", Ask("Explain how they were set.")]
    else:
        yield "D.7.a", not_applicable("the projections include no revenue-sharing income")
        yield "D.7.b", not_applicable("none is included")
        yield "D.7.c", not_applicable("there is no income to carry a margin")
