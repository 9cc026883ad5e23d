"""Saying that a total is partial."""

from collections.abc import Mapping
from typing import Any

from pbrlib.reporting.formats import counted, dollars


def partial_of(summary: Mapping[str, Any]) -> str:
    """What the total leaves out, if the user has set anything aside."""
    if not summary.get("partial"):
        return ""
    policies, holdings = (
        summary["reconciliation"][kind]["set_aside"] for kind in ("policies", "holdings")
    )
    parts = [counted(policies, "policy", "policies")] * bool(policies)
    parts += [counted(holdings, "holding")] * bool(holdings)
    left = [f"{' and '.join(parts)} that the settings set aside"] * bool(parts)
    left += ["the riders whose reserves are carried"] * (riders := "carried_for_riders" in summary)
    text = f"The total is partial: it leaves out {', and '.join(left)}."
    if carried := summary["carried_reserve"]:
        whole = dollars(summary["minimum_reserve"] + carried)
        what = "them" if riders else "those policies"
        text += f" With the {dollars(carried)} carried for {what}, it is {whole}."
    return text
