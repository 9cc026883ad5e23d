"""The notices of a run, by how much they matter, each with what to do about it."""

import re
from collections.abc import Iterable

STOPS, JUDGE, METHODS, KNOW = RANKS = (
    "Before you file",
    "May change the reserve",
    "Bears only on the simplified methods",
    "For the record",
)
_REPORT = "Explain it in the VM-31 report"
# The first whose words a notice has decides. One that has none of them is put to the actuary.
_KINDS = (
    ("fails a check.*Waived: ", KNOW, "Nothing, while the reason for the waiver holds."),
    ("fails a check", STOPS, "Mend the input, or waive the check with a reason, and run again."),
    ("are synthetic", STOPS, "Put your own files in data/, and remove company.synthetic."),
    ("are stand-ins", STOPS, "Replace each with the published table, or with your own assumption."),
    ("total is partial", STOPS, "Value what is set aside elsewhere, and add it to what you file."),
    (
        "not from the generator|import the (official|NAIC)",
        STOPS,
        "Name the prescribed files under scenarios.stochastic_file and exclusion_test_file.",
    ),
    ("needs an additional|calls for an additional", STOPS, "Take it to the appointed actuary."),
    ("outside the collar", STOPS, f"{_REPORT}, item D.6.a, or find what holds the two apart."),
    ("before filing|must certify|must justify", STOPS, f"Do so. {_REPORT}."),
    ("another date\\?", STOPS, "Check the dates of the scenario file and of the Treasury curve."),
    ("is not used", KNOW, "Delete the setting, or correct its name."),
    ("are not in the minimum reserve", KNOW, "Check that their reserves are held elsewhere."),
    ("(?i)cash flow testing|asset-share", JUDGE, "Review it with the appointed actuary."),
    ("calibrat", METHODS, "If you rely on Method 2, run pbr recalibrate."),
    (
        "Method [12]|simplified methods|demonstration|[Ss]cenario reduction|the risk |risks have no",
        METHODS,
        "Nothing, unless you will rely on a simplified method. If so, mend what it names first.",
    ),
    (
        "is not excluded|does not pass the elected",
        KNOW,
        "Remove the election, or keep the reserve.",
    ),
    (
        "short of the starting assets",
        JUDGE,
        "Add the holdings that back these policies to the file.",
    ),
    ("edition of VM-20", JUDGE, "Check that year's Manual for changes, or set edition."),
    (
        "no company experience|industry (table|rates)|valuation table",
        JUDGE,
        f"Check that the table suits these lives, and add any experience that you have. {_REPORT}.",
    ),
    ("guarantee|cash_value", JUDGE, "Compare the plan's terms with a policy, by pbr explain."),
    ("", JUDGE, "Correct the input that it names, or explain it in the VM-31 report."),
)


def ranked(notices: Iterable[str]) -> dict[str, list[tuple[str, str]]]:
    """By rank, from the highest: each notice and its action."""
    found: dict[str, list[tuple[str, str]]] = {rank: [] for rank in RANKS}
    for notice in notices:
        rank, action = next(own for sign, *own in _KINDS if re.search(sign, notice))
        found[rank].append((notice, action))
    return {rank: own for rank, own in found.items() if own}
