"""The mortality record of VM-51 Appendix 4, 2026 edition."""

from typing import Literal, NamedTuple


class Item(NamedTuple):
    length: int
    kind: Literal["text", "digits", "dollars", "date"]


def _items(
    names: str, length: int, kind: Literal["text", "digits", "dollars", "date"]
) -> dict[str, Item]:
    return dict.fromkeys(names.split(), Item(length, kind))


ITEMS = {
    "submitter": Item(9, "text"),
    "direct_writer": Item(5, "digits"),
    "observation_year": Item(4, "digits"),
    "policy_number": Item(20, "text"),
    "segment": Item(3, "digits"),
    "state_of_issue": Item(2, "text"),
    "gender": Item(1, "digits"),
    "date_of_birth": Item(8, "date"),
    "age_basis": Item(1, "digits"),
    "issue_age": Item(3, "digits"),
    "issue_date": Item(8, "date"),
    **_items("smoker preferred NS_classes NS_class SM_classes SM_class", 1, "digits"),
    "underwriting": Item(2, "digits"),
    "substandard": Item(1, "digits"),
    "plan": Item(3, "digits"),
    "in_force": Item(1, "digits"),
    **_items("face_at_issue face_at_start face_at_end death_claim", 12, "dollars"),
    **_items("reported_date termination_date", 8, "date"),
    "cause": Item(2, "digits"),
    **_items("premium_at_issue premium_at_start premium_at_end", 10, "dollars"),
    "premium_mode": Item(2, "digits"),
    **_items("premiums_paid_at_start premiums_paid_at_end", 10, "dollars"),
    **_items("premium_type guarantee_type", 2, "digits"),
    **_items("minimum_premiums_at_start minimum_premiums_at_end", 10, "dollars"),
    **_items("shadow_account_at_start shadow_account_at_end", 10, "dollars"),
    **_items("account_value_at_start account_value_at_end", 10, "dollars"),
    **_items("surrender_charge_at_start surrender_charge_at_end", 10, "dollars"),
    **_items("guarantee_at_start guarantee_at_end", 2, "digits"),
    "state_of_residence": Item(2, "text"),
}
"""In order."""

GIVEN = (
    "state_of_issue",
    "date_of_birth",
    "underwriting",
    "face_at_issue",
    "face_at_start",
    "reported_date",
    *list(ITEMS)[list(ITEMS).index("cause") :],
)
"""Those that further columns of a census may give."""
UNDERWRITING = ("01", "02", "03", "06", "07", "09", "99")
LEVEL_TERM = {5: "021", 10: "022", 15: "023", 20: "024", 25: "025", 30: "026"}
RETURN_OF_PREMIUM = {15: "041", 20: "042", 25: "043", 30: "044"}
"""Both are plan codes by the level period."""
EXEMPT_BELOW = 50_000_000
"""2.C: of the direct individual life premium of all affiliated companies."""
