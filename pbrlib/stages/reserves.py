"""The minimum reserve, and each policy's share of it."""

from collections.abc import Iterator
from typing import Any

from pbrlib.frames.groups import deducted
from pbrlib.numerics.sums import total
from pbrlib.reserves.collar import within_collar
from pbrlib.reserves.sides import Groups, settled
from pbrlib.store.job import Job

_BY_MARGIN = (
    " The cause is Method 1's margin, which is added once the assets are solved. Explain that in "
    "item D.6.l of the VM-31 report."
)


def _without_margin(group: dict[str, Any]) -> float:
    """The modeled reserve that the starting assets were solved for."""
    dr = group["dr"] + deducted(group) + group["dr_phase_in"]
    return float(max(dr, group["modeled_reserve"] - group["sr_method1_margin"]))


def _collar(groups: Groups) -> dict[str, Any]:
    modeled = [group for group in groups.values() if group["dr"] is not None]
    assets = total([group["starting_assets"] - group["pimr"] for group in modeled])
    reserve = total([group["modeled_reserve"] for group in modeled])
    funded = total([_without_margin(group) for group in modeled])
    net_npr = total([group["npr"] - group["deferred_premium"] for group in modeled])
    return {
        "assets_less_pimr": assets,
        "modeled_reserve": reserve,
        "within": (within := within_collar(assets, reserve, net_npr)),
        "outside_by_method1_margin": not within and within_collar(assets, funded, net_npr),
    }


def _notices(
    job: Job, elected: list[str], after: dict[str, Any], before: dict[str, Any]
) -> Iterator[str]:
    settings = job.settings
    sides = {"": after} | ({" before reinsurance": before} if before != after else {})
    for side, collar in sides.items():
        if not collar["within"]:
            yield (
                f"Starting assets of ${collar['assets_less_pimr']:,.0f} are outside the collar around "
                f"the modeled reserve{side} of ${collar['modeled_reserve']:,.0f}. See VM-20 7.D.3."
            ) + _BY_MARGIN * collar["outside_by_method1_margin"]
    if settings.reserves.materiality is None:
        yield "reserves.materiality is not set (2.H), so sensitivities are not judged."
    if elected and settings.rules.subset_needs_picker:
        yield (
            f"A simplified method stands for the SR of {', '.join(elected)}. The "
            f"{settings.rules.year} edition allows fewer scenarios only from the prescribed "
            "scenario picker (7.G.2.c), and these are not from it. Agree the election with the "
            "domiciliary regulator before filing."
        )
    if settings.rules.year != settings.valuation_date.year:
        year, edition = settings.valuation_date.year, settings.rules.year
        yield f"This {year} valuation is made under the {edition} edition of VM-20."


def _below_cash_values(split: dict[str, float] | None) -> Iterator[str]:
    if split and (short := split["in_separate_account"] - split["reserve_of_variable_life"]) >= 1:
        yield (
            f"After reinsurance, the reserve of variable life is ${short:,.0f} below the separate "
            "account's cash values. VM-20 2.F allows no negative part in the general account, so "
            "hold that much more than the minimum reserve shown."
        )


def run(job: Job) -> None:
    steps = job.frame("npr")
    found = settled(job.json("modeled"), job.frame("inforce"), steps, job.settings)
    collar, groups = _collar(found.after.groups), found.after.groups
    elected = [name for name, group in groups.items() if group["sr_method"] not in (None, "full")]
    job.write(
        policy_reserves=found.shares.join(steps.drop(columns=["policy_id", "plan", "npr"])),
        minimum=found.minimum | {"collar": collar},
        notices=[
            *_notices(job, elected, collar, _collar(found.before.groups)),
            *_below_cash_values(found.minimum.get("separate_account")),
        ],
    )
