"""Whether each elected method rests on a comparison with the SR that still holds (VM-20 2.G)."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pbrlib.frames.findings import Finding
from pbrlib.frames.groups import category_of
from pbrlib.settings.calibration import FILE, RENEWAL_YEARS, Calibration, election_settings
from pbrlib.settings.model import Settings

ON_RESULTS = "comparison."
"""How the codes start of the checks that are made once the reserves are known."""
_AGAIN = "Run: pbr recalibrate"
_ANOTHER = (
    "Elect more scenarios or another method, then run pbr recalibrate. "
    "The demonstration says which would pass."
)


def _standing(product: str, record: Calibration | None, settings: Settings) -> tuple[str, str]:
    """What was found, and what to do about it. Nothing to do is a pass."""
    if not settings.simplified.use_calibration:
        return "simplified.use_calibration: false", "Set it to true."
    if record is None or (compared := record.elections.get(product)) is None:
        return "no such comparison", _AGAIN
    made, now = f"a comparison of {record.valuation_date}", election_settings(product, settings)
    if compared.method != settings.reserves.sr_method(product):
        return f"{made} that is of {compared.method}", _AGAIN
    if changed := [name for name in now if now[name] != compared.settings.get(name)]:
        return f"{made} made for other settings: {', '.join(changed)}", _AGAIN
    if record.months_old(settings.valuation_date) > 12 * RENEWAL_YEARS:
        return f"{made}, which is over {RENEWAL_YEARS} years old", _AGAIN
    if compared.verdict == "fails":
        return f"{made} that it failed", _ANOTHER
    if compared.verdict == "not shown":
        advice = (
            "Set reserves.materiality, leave demonstration.depth at auto and value future dates."
        )
        return f"{made} that had too little evidence for a verdict", f"{advice} {_AGAIN}"
    return f"{made} that it passed", ""


def election_findings(
    products: Iterable[str], record: Calibration | None, settings: Settings
) -> Iterator[Finding]:
    for product in sorted(products):
        if (method := settings.reserves.sr_method(product)) != "full":
            found, advice = _standing(product, record, settings)
            check = f"{method} for {product} has passed a comparison with the full SR (2.G)"
            yield Finding(
                FILE, f"election.{product}", check, not advice, found, "", advice, since_format=1
            )


def _shortfall(group: Mapping[str, Any]) -> float:
    """Of an elected figure against the full SR, when they were compared."""
    then = group["election"]
    return float(max(then["sr"] - then["figure"], 0.0)) if then else 0.0


def _npr_is_far_above(group: Mapping[str, Any], settings: Settings) -> bool:
    figures = [group["dr"], None if group["sr"] is None else group["sr"] + _shortfall(group)]
    modeled = max((own for own in figures if own is not None), default=-math.inf)
    standard = settings.reserves.materiality
    needed = standard.threshold(group["npr"]) if standard else 0.0
    return bool(group["npr"] - group["deferred_premium"] - modeled > needed)


def _lapse(product: str, groups: Mapping[str, Any], settings: Settings) -> str:
    """Why a comparison that was passed does not hold in this valuation, if it does not."""
    then = groups[product]["election"]
    if now := groups[product]["demonstration"]["comparison"]:
        return "" if now["verdict"] == "passes" else "that it does not pass on today's inputs"
    same = category_of(product, groups[product])
    category = (own for name, own in groups.items() if category_of(name, own) == same)
    on_its_merits = {then["not_material"], then["not_lower"]} == {"passes"}
    if on_its_merits or all(_npr_is_far_above(own, settings) for own in category):
        return ""
    return "that it passed only because the NPR was far above, and in its category it no longer is"


def findings_on_results(groups: Mapping[str, Any], settings: Settings) -> Iterator[Finding]:
    """``groups`` are the summary's modeled groups."""
    for product, group in groups.items():
        if group["election"] and group["election"]["verdict"] == "passes":
            check = f"The comparison of {group['sr_method']} for {product} still holds (2.G)"
            found = _lapse(product, groups, settings)
            code = f"{ON_RESULTS}{product}"
            yield Finding(FILE, code, check, not found, found or "that it does", "", _AGAIN, 1)
