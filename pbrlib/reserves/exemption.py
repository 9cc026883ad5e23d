"""Whether the Life PBR Exemption is open to a company (Valuation Manual Section II, 1.G)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pbrlib.settings.filing import Exemption
from pbrlib.settings.model import Settings

COMPANY_LIMIT, GROUP_LIMIT = 300_000_000, 600_000_000


@dataclass(frozen=True)
class Finding:
    is_open: bool
    barred: Sequence[str]
    """The plans with a material secondary guarantee, whose issues it never covers."""
    reasons: Sequence[str]


def _against(whose: str, premium: float, limit: int) -> str:
    verb = "is under" if premium < limit else "is not under"
    return f"{whose} exemption premium of ${premium:,.0f} {verb} ${limit:,} (1.G.2.a)."


def barred_plans(settings: Settings) -> list[str]:
    """1.G.3. A guarantee is material unless an exclusion says that the actuary finds it not to be."""
    elections = settings.reserves.exclusions
    return sorted(
        plan
        for group in settings.modeled_groups.values()
        if group.category.has_guarantee
        if not ((own := elections.get(group.exclusion_group)) and own.non_material_guarantee)
        for plan in group.plans
    )


def _reasons(own: Exemption, is_open: bool, barred: Sequence[str] | None) -> Iterator[str]:
    yield _against("The company's", own.premium, COMPANY_LIMIT)
    if own.group_premium is None:
        yield "It is taken to be in no NAIC group with other life insurers."
    else:
        yield _against("Its group's", own.group_premium, GROUP_LIMIT)
    if own.only_conversions:
        yield "Its only new policies come from options in policies outside VM-20 (1.G.2.b)."
    if not is_open:
        return
    if barred is None or barred:
        which = f": {', '.join(barred)}" if barred else ""
        yield f"It never covers a policy with a material secondary guarantee (1.G.3){which}."
    yield (
        "It covers only the year's own issues, which then stay outside VM-20 for good (1.G.4). A "
        "first statement is due to the domiciliary commissioner before July 1, who may reject it "
        "before September 1 (1.G.1)."
    )


def exemption(own: Exemption, barred: Sequence[str] | None = None) -> Finding:
    """With no ``barred`` given, the plans are not known."""
    small = own.premium < COMPANY_LIMIT and (own.group_premium or 0.0) < GROUP_LIMIT
    is_open = small or own.only_conversions
    return Finding(is_open, barred or (), list(_reasons(own, is_open, barred)))
