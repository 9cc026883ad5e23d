"""The steps to one policy's net premium reserve, and its share of the minimum reserve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pbrlib.frames.policies import completed_years
from pbrlib.interface import formulas_of
from pbrlib.reporting.cells import is_missing
from pbrlib.reporting.explain.model import LIVES, PERCENT, RATE, WHOLE, Given, Grid, Step, Worked
from pbrlib.reporting.riders import RIDER_WORDS
from pbrlib.reserves.policy_year import position
from pbrlib.settings.model import Settings
from pbrlib.settings.plans import Plan
from pbrlib.settings.treaties import MOVES_THE_RESERVE, PROPORTIONAL, YRT

Record = Mapping[Any, Any]


@dataclass(frozen=True)
class Valued:
    """One policy, with what the valuation found for it."""

    policy: pd.DataFrame
    """Its one row of the in-force extract."""
    stored: Record
    """Its row of policy_reserves.csv, whose column names the steps share."""
    years: pd.DataFrame | None
    """Its terminal reserves."""
    settings: Settings

    @property
    def plan(self) -> Plan:
        return self.settings.plans[self.stored["plan"]]

    @property
    def this_year(self) -> Any:
        if self.years is None:
            raise ValueError("this product has no terminal reserves")
        return self.years.iloc[completed_years(self.policy, self.settings.valuation_date)[0]]


def terminal_reserves(years: pd.DataFrame, interest: float) -> Grid:
    """Back from the policy's end, on the kernel's net premiums."""
    lapses = "lapse" in years
    later = (
        "npr_lapse * surrender + (1 - npr_lapse) * next.prospective"
        if lapses
        else "next.prospective"
    )
    steps: list[Step] = [
        Given("npr_interest", "Valuation interest", interest, PERCENT),
        Given("year", "Policy year", years["policy_year"], WHOLE),
        Given("gross", "Gross premium", years["gross"]),
        Given("insured", "Death benefit", years["benefit"]),
        Given("endowed", "Endowment, at the year's end", years["endowment"]),
        Given("table_rate", "Valuation mortality", years["mortality"], RATE),
    ]
    if lapses:
        steps.append(Given("npr_lapse", "Prescribed lapses", years["lapse"], PERCENT))
        steps.append(Given("surrender", "Paid on a lapse", years["cash_value"]))
    steps += [
        Given("net", "Valuation net premium", years["net"]),
        Worked(
            "claims",
            "Claims, at the year's end (3.C.4)",
            "insured * table_rate" + " * npr_interest / log(1 + npr_interest)" * bool(interest),
        ),
        Worked(
            "prospective",
            "Benefits less net premiums, at the year's start",
            f"(claims + (1 - table_rate) * (endowed + {later})) / (1 + npr_interest) - net",
            opening=0.0,
        ),
        Worked(
            "terminal",
            "Terminal reserve of the year before",
            "prospective" if lapses else "max(prospective, 0)",
        ),
        Given("kernel_terminal", "The kernel's", years["opening"]),
    ]
    return Grid(steps, backwards=True).worked()


def interpolated(own: Valued, more: Iterable[Step] = (), plus: str = "") -> Iterator[Step]:
    """From terminal reserves to ``npr_before_floor``, ``plus`` a formula in ``more`` steps."""
    at = position(own.policy, own.settings.valuation_date, own.policy["premium_mode"].to_numpy())
    now, method = own.this_year, own.settings.npr.interpolation
    yield Given("this_year", "Policy year", now["policy_year"], WHOLE)
    yield Given("opening_reserve", "Terminal reserve at its start", now["opening"])
    yield Given("net_premium", "Its valuation net premium", now["net"])
    yield Given("closing_reserve", "Terminal reserve at its end", now["closing"])
    yield Given(
        "passed", "Weight of its end (3.B.3)", at.elapsed[0] if method == "linear" else 0.5, LIVES
    )
    yield Given("paid_ahead", "Share of a year paid ahead", at.paid_ahead[0], LIVES)
    formula = "(1 - passed) * (opening_reserve + net_premium) + passed * closing_reserve"
    if method == "mid_terminal":
        formula = "(opening_reserve + closing_reserve) / 2 + net_premium * paid_ahead"
    yield from more
    yield Worked("npr_before_floor", "Reserve at the valuation date", formula + plus)


def _floor(stored: Record, plan: Plan) -> Iterator[Step]:
    floor = "Floor: unearned cost of insurance" + " or cash value" * plan.has_cash_value
    if is_missing(stored.get("extract_cash_value")):
        yield Given("npr_floor", f"{floor} (3.D)", stored["npr_floor"])
        return
    yield Given("unearned_cost", "Unearned cost of insurance", stored["unearned_cost"])
    yield Given("plan_cash_value", "Cash value on the plan's terms", stored["plan_cash_value"])
    yield Given("extract_cash_value", "Cash value in the extract", stored["extract_cash_value"])
    yield Worked(
        "npr_floor",
        f"{floor} (3.D)",
        "max(unearned_cost, max(plan_cash_value, extract_cash_value))",
    )


def npr_steps(own: Valued) -> Iterator[Step]:
    stored = own.stored
    yield Given("valuation_rate", "Interest (3.C.2)", stored["npr_interest"], PERCENT)
    yield Given(
        "cso_multiple", "Multiple of the valuation table (3.C.1.g)", stored["cso_multiple"], "0.00"
    )
    yield from formulas_of(own.plan.product).npr(own)
    yield from _floor(stored, own.plan)
    riders = {f"{name}_reserve": f"Reserve for {words}" for name, words in RIDER_WORDS.items()}
    riders["disabled_life_reserve"] = "Reserve for premiums now being waived"
    held = [name for name in riders if not is_missing(stored.get(name)) and stored[name]]
    yield from (Given(name, riders[name], stored[name]) for name in held)
    formula = " + ".join(["max(npr_before_floor, npr_floor)", *held])
    treaties = own.settings.reinsurance.values()
    kind = next((t.kind for t in treaties if t.assumed and stored["plan"] in t.plans), None)
    if kind in PROPORTIONAL:
        label = "Share of it that is assumed"
        if kind not in MOVES_THE_RESERVE:
            label = "Share of it that is held: the ceding company has the modco reserve"
        yield Worked("whole_npr", "Net premium reserve of the whole policy", formula)
        yield Given("reserved_share", label, stored["reserved_share"], PERCENT)
        formula = "reserved_share * whole_npr"
    if kind in YRT:
        yield Given("npr", "Half a year's cost of the insurance assumed (3.B.8)", stored["npr"])
    else:
        yield Worked("npr", "Net premium reserve", formula)
    yield Given("deferred_premium", "Due and deferred premium asset", stored["deferred_premium"])
    yield Given("coinsurance_credit", "Credit for coinsurance (8.B)", stored["coinsurance_credit"])
    yield Given("yrt_credit", "Credit for YRT (8.B)", stored["yrt_credit"])
    yield Worked("net_npr", "NPR after reinsurance", "npr - coinsurance_credit - yrt_credit")
    excess = stored["reserve"] - (
        stored["npr"] - stored["coinsurance_credit"] - stored["yrt_credit"]
    )
    yield Given("excess", "Share of the modeled reserve's excess (2.C)", round(excess, 2) + 0.0)
    yield Worked("reserve", "Share of the minimum reserve", "net_npr + excess")
