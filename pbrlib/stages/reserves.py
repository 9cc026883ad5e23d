"""The minimum reserve, and each policy's share of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.frames.groups import aggregated_in
from pbrlib.frames.policies import in_all, policy_count
from pbrlib.frames.treaties import total_ceded
from pbrlib.interface import PRODUCTS
from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Flags, Floats
from pbrlib.reserves.attribution import Entry, combined, components, divided
from pbrlib.reserves.collar import within_collar
from pbrlib.reserves.minimum import allocated, minimum_reserves
from pbrlib.reserves.outcome import Held
from pbrlib.settings.groups import Group
from pbrlib.store.job import Job

Groups = dict[str, Entry]
Cells = Mapping[str, Mapping[str, Flags]]
"""By modeled group and product: which policies it has. None is empty."""
_BY_MARGIN = (
    " The cause is Method 1's margin, which is added once the assets are solved. Explain that in "
    "item D.6.l of the VM-31 report."
)


def _with_minimum(side: dict[str, Any], categories: Mapping[str, Category]) -> Groups:
    counted = [(aggregated_in(a)[0], a["offset"]) for a in side["aggregates"] if a["counts"]]
    offsets = {c: total([own for name, own in counted if categories[name] == c]) for c in Category}
    each = {name: components(group) for name, group in side["groups"].items()}
    return {
        name: side["groups"][name] | {"minimum_reserve": own.reserve, "binding": own.binding}
        for name, own in minimum_reserves(each, offsets, categories).items()
    }


@dataclass(frozen=True)
class _Side:
    """Of reinsurance."""

    groups: Groups
    parts: dict[str, Groups]
    """By modeled group and product."""

    @classmethod
    def of(
        cls, side: dict[str, Any], groups: Groups, cells: Cells, steps: pd.DataFrame, after: bool
    ) -> "_Side":
        parts = {name: dict.fromkeys(cells[name], group) for name, group in groups.items()}
        for name, values in side.get("own_values", {}).items():
            held = {product: Held.of(steps[rows], after) for product, rows in cells[name].items()}
            parts[name] = divided(groups[name], held, values)
        return cls(groups, parts)

    def of_product(self, product: str) -> Entry:
        return combined([own[product] for own in self.parts.values() if product in own])

    def policy_shares(self, cells: Cells, npr: Floats, face: Floats) -> Floats:
        reserve = np.full(len(npr), np.nan)
        for name, parts in self.parts.items():
            for product, part in parts.items():
                rows = cells[name][product]
                weights = np.maximum(npr[rows], 0.0) if (npr[rows] > 0).any() else face[rows]
                reserve[rows] = npr[rows] + allocated(
                    part["minimum_reserve"] - part["npr"], weights
                )
        return np.asarray(np.round(reserve, 2) + 0.0)


def _cells(groups: Mapping[str, Group], steps: pd.DataFrame) -> Cells:
    return {
        name: {
            product: rows.to_numpy()
            for product in group.products
            if (rows := steps["plan"].isin(group.plans) & (steps["product"] == product)).any()
        }
        for name, group in groups.items()
    }


def _without_margin(group: dict[str, Any]) -> float:
    """The modeled reserve that the starting assets were solved for."""
    dr = group["dr"] + group["yrt_credit"] + group["dr_phase_in"]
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


def _sum(groups: Groups) -> float:
    return total([group["minimum_reserve"] for group in groups.values()])


def _described(group: Group, products: list[str], steps: pd.DataFrame) -> Entry:
    held = set(steps["plan"].unique())
    return {
        "category": group.category,
        "products": products,
        "plans": [plan for plan in group.plans if plan in held],
        "segment": group.segment,
        "exclusion_group": group.exclusion_group,
    }


def run(job: Job) -> None:
    steps, policies, modeled = job.frame("npr"), job.frame("inforce"), job.json("modeled")
    defined = {name: job.settings.modeled_groups[name] for name in modeled["after"]["groups"]}
    categories, cells = (
        {name: own.category for name, own in defined.items()},
        _cells(defined, steps),
    )
    after, before = (
        _Side.of(modeled[s], _with_minimum(modeled[s], categories), cells, steps, s == "after")
        for s in ("after", "before")
    )
    face, gross = in_all(policies), steps["npr"].to_numpy()
    net = gross - steps["coinsurance_credit"].to_numpy() - steps["yrt_credit"].to_numpy()
    shares = steps[["policy_id", "plan", "npr"]].assign(
        reserve=after.policy_shares(cells, net, face),
        reserve_before_reinsurance=before.policy_shares(cells, gross, face),
    )
    if "count" in policies:
        shares["count"] = policies["count"]
    retained = face * (1 - total_ceded(policies, job.settings.reinsurance))

    def entry(rows: "pd.Series[bool]", own: Entry, gross: Entry) -> Entry:
        kept = ("npr", "dr", "sr", "sert_ratio", "minimum_reserve", "binding")
        return {
            "policies": policy_count(policies[rows]),
            "face_amount": total(face[rows]),
            "retained_face_amount": total(retained[rows]),
            **own,
            "before_reinsurance": {key: gross[key] for key in kept},
        }

    products = {
        name: entry(rows, after.of_product(name), before.of_product(name))
        for name in PRODUCTS
        if (rows := steps["product"] == name).any()
    }
    named: dict[str, Groups] = {}
    if job.settings.groups.are_set:
        group_of = {plan: name for name, own in defined.items() for plan in own.plans}
        shares["group"] = steps["plan"].map(group_of)
        named["modeled_groups"] = {
            name: _described(own, list(cells[name]), steps)
            | entry(shares["group"] == name, after.groups[name], before.groups[name])
            for name, own in defined.items()
        }
        for product, own in products.items():
            own["modeled_groups"] = [name for name in cells if product in cells[name]]
    collar, groups = _collar(after.groups), after.groups
    elected = [name for name, group in groups.items() if group["sr_method"] not in (None, "full")]
    job.write(
        policy_reserves=shares.join(steps.drop(columns=["policy_id", "plan", "npr"])),
        minimum={
            "minimum_reserve": _sum(groups),
            "minimum_reserve_before_reinsurance": _sum(before.groups),
            "categories": {
                c: _sum({name: own for name, own in groups.items() if categories[name] == c})
                for c in Category
                if c in categories.values()
            },
            "groups": products,
            **named,
            "aggregates": modeled["after"]["aggregates"],
            "collar": collar,
        },
        notices=list(_notices(job, elected, collar, _collar(before.groups))),
    )
