"""An indexed or a separate account's month, as a spreadsheet works it.

Each leads from ``unborrowed``, the account after charges and less the loan, to what that ``earns``.
"""

from collections.abc import Iterator

import numpy as np

from pbrlib.products.universal_life.indexed import IndexedAccounts
from pbrlib.products.universal_life.linked_plan import SUBACCOUNTS, IndexedAccount, IndexHedge
from pbrlib.products.universal_life.variable import SeparateAccounts
from pbrlib.reporting.explain.model import LIVES, PERCENT, RATE, WHOLE, Given, Step, Worked
from pbrlib.reporting.explain.months import Months
from pbrlib.scenarios.sets import Crediting

STATES = {
    "indexed": "Indexed account",
    **{f"segment_{slot}": f"Segment in slot {slot}, without its floor" for slot in range(12)},
    **{f"options_{slot}": f"Options held on slot {slot}" for slot in range(12)},
    "separate": "Separate account",
    "fixed": "Fixed account, unborrowed",
    **{name: f"Subaccount {number}" for number, name in enumerate(SUBACCOUNTS, 1)},
}
FACTS = {"indexed_value": STATES["indexed"], **{name: STATES[name] for name in SUBACCOUNTS}}
_NOT_BY_THE_PATH = {
    Crediting.COST: "its options' cost with interest (7.F.4.a)",
    Crediting.MEAN: "the mean of years that scatter about this path",
}


def _unless_it_ends(m: Months, name: str, formula: str) -> Step:
    return m.state(name, f"last.{name} if ends == 1 else {formula}")


def _credit_rate(m: Months, own: IndexedAccount) -> Iterator[Step]:
    label = "Credit above the floor, on the segment that matures"
    if own.cap is not None:
        yield Given("segment_cap", "Its cap", m.seen("cap"), PERCENT)
    if how := _NOT_BY_THE_PATH.get(Crediting(int(m.seen("crediting")[0]))):
        yield Given("credit_rate", f"{label}: {how}", m.seen("credit_rate"), PERCENT)
        return
    yield Given("index_growth", "The index's growth over its year", m.seen("index_growth"), PERCENT)
    yield Given("participation", "Participation rate", own.participation, PERCENT)
    yield Given("index_spread", "Spread", own.spread, PERCENT)
    rate = "participation * index_growth - index_spread"
    rate = rate if own.cap is None else f"min({rate}, segment_cap)"
    yield Worked("credit_rate", label, f"max({rate} - index_floor, 0)", PERCENT)


def _options(m: Months, own: IndexHedge, slots: range) -> Iterator[Step]:
    yield Given("hedged", "Share of each segment that is hedged", own.share, PERCENT)
    yield Given("friction", "Frictional costs, of an option's price", own.cost, PERCENT)
    yield Given("shortfall", "Share of a payoff that is lost", own.shortfall, PERCENT)
    yield Given("option_price", "Price of a new segment's options", m.seen("option_price"), RATE)
    months_left = m.policies.last_month[0] - m.policy_month
    yield Given("in_time", "1 if a new segment matures before the policy", months_left >= 12, WHOLE)
    yield Worked("bought", "Notional bought", "in_time * hedged * last.lives * swept")
    prices = np.pad(m.seen("opening_price"), (0, 12))
    for k in slots:
        left = (k - m.policy_month[0] - 1) % 12 + 1
        yield Given(f"worth_{k}", f"Price today of the options on slot {k}", prices[left - 1], RATE)
        opened = f"last.segment_{k}" if left <= months_left[0] else "0"
        yield Worked(
            f"held_{k}",
            f"Notional held on slot {k} today",
            f"hedged * last.lives * {opened} if month == 1 else 0",
        )
        first = f"held_{k} if month == 1 else last.options_{k}"
        yield Worked(
            f"notional_{k}", f"Notional on slot {k}", f"bought if opens == {k} else ({first})"
        )
        yield _unless_it_ends(m, f"options_{k}", f"(0 if matures == {k} else notional_{k})")
    held = " + ".join(f"held_{k} * worth_{k}" for k in slots)
    paying = " + ".join(f"(notional_{k} if matures == {k} else 0)" for k in slots)
    yield m.flow("derivative_costs", f"bought * (1 + friction) * option_price + {held}")
    yield m.flow("derivative_receipts", f"({paying}) * (1 - shortfall) * credit_rate")


def indexed_steps(m: Months, linked: IndexedAccounts) -> Iterator[Step]:
    own, slot = linked.accounts[m.plan], m.policy_month % 12
    slots, later = range(12 if own.sweep == "monthly" else 1), (slot + 1) % 12
    opens = np.where(m.due & (slot < len(slots)), slot, -1)
    matures = np.where(~m.ends & (later < len(slots)), later, -1)
    yield Given(
        "allocation", "Share of the account kept in segments", linked.allocation[0], PERCENT
    )
    yield Given("index_floor", "Floor, a year", own.floor, PERCENT)
    yield Given("opens", "Slot in which a segment opens, or -1", opens, WHOLE)
    yield Given("matures", "Slot whose segment matures, or -1", matures, WHOLE)
    yield from _credit_rate(m, own)
    yield Worked(
        "floor_growth", "A month's growth at the floor", "(1 + index_floor) ** (1 / 12)", RATE
    )
    yield Worked("in_segments", "Segments after charges", "min(last.indexed, unborrowed)")
    swept = "max(allocation * unborrowed - in_segments, 0) if opens >= 0 else 0"
    yield Worked("swept", "Swept into a new segment", swept)
    kept = "in_segments / last.indexed if last.indexed > 0 else 1"
    yield Worked("left_share", "Share of each segment that is left", kept, LIVES)
    for k in slots:
        grown = f"swept if opens == {k} else last.segment_{k} * left_share"
        yield Worked(f"grown_{k}", f"Slot {k} in the month", grown)
        yield _unless_it_ends(m, f"segment_{k}", f"(0 if matures == {k} else grown_{k})")
    matured = " + ".join(f"(grown_{k} if matures == {k} else 0)" for k in slots)
    yield Worked("maturing", "Segment that matures, without its floor", matured)
    yield Worked("index_credit", "Index credit", "maturing * credit_rate")
    left = "max(floor_growth * (in_segments + swept) - maturing * (1 + index_floor), 0)"
    yield _unless_it_ends(m, "indexed", left)
    yield Worked(
        "earns",
        "Earned by the unborrowed account",
        "(unborrowed - in_segments - swept) * declared_rate + "
        "(in_segments + swept) * (floor_growth - 1) + index_credit",
    )
    yield from _options(m, own.hedge, slots) if own.hedge else ()


def separate_steps(m: Months, linked: SeparateAccounts) -> Iterator[Step]:
    own = linked.accounts[m.plan]
    names = SUBACCOUNTS[: len(own.subaccounts)]
    label = "Share of premiums for the separate account"
    yield Given("allocation", label, linked.allocation[0], PERCENT)
    yield Given("asset_charge", "Mortality and expense charge, a year", own.asset_charge, PERCENT)
    yield Given("revenue_rate", "Net revenue sharing, a month", m.seen("revenue_rate"), RATE)
    yield Worked("paid_in", "Premium less its load", "premium * (1 - account_load)")
    yield Worked(
        "in_all", "Unborrowed account before charges", "last.separate + last.fixed + paid_in"
    )
    share = "unborrowed / in_all if in_all > 0 else 0"
    yield Worked("left_share", "Share of each part that is left", share, LIVES)
    yield Worked(
        "allocated", "Premium for the separate account", "allocation * paid_in * left_share"
    )
    yield Worked(
        "invested", "Separate account after charges", "last.separate * left_share + allocated"
    )
    for k, (name, fund) in enumerate(zip(names, own.subaccounts, strict=True)):
        title = STATES[name]
        yield Given(f"{name}_mix", f"{title}: share of premiums", linked.mix[0, k], PERCENT)
        yield Given(f"{name}_expense", f"{title}: fund's charges, a year", fund.expense, PERCENT)
        yield Given(f"{name}_return", f"{title}: proxy's return", m.seen(f"{name}_return"), RATE)
        yield Worked(
            f"{name}_grown",
            f"{title}: before the asset charge",
            f"(last.{name} * left_share + {name}_mix * allocated) * (1 + {name}_return) * "
            f"(1 - {name}_expense / 12)",
        )
        yield _unless_it_ends(m, name, f"{name}_grown * (1 - asset_charge / 12)")
    grown = " + ".join(f"{name}_grown" for name in names)
    yield Worked("asset_charges", "Asset charge", f"({grown}) * asset_charge / 12")
    yield m.state("separate", " + ".join(names))
    yield _unless_it_ends(m, "fixed", "max(unborrowed - invested, 0) * (1 + declared_rate)")
    yield Worked("earns", "Earned by the unborrowed account", "separate + fixed - unborrowed")


def separate_flows(m: Months) -> Iterator[Step]:
    """Once the month's ``lives`` are known."""
    yield m.flow("to_separate_account", "last.lives * ((1 - ends) * invested - last.separate)")
    left = "last.lives * asset_charges + (last.lives - lives) * separate"
    yield m.flow("from_separate_account", f"(1 - ends) * ({left})")
    yield m.flow("revenue_sharing", "(1 - ends) * last.lives * invested * revenue_rate")
