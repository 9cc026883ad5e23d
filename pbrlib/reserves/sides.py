"""From each group's three reserves to the minimum reserve, by product and by policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbrlib.frames.groups import aggregated_in
from pbrlib.frames.policies import in_all, policy_count
from pbrlib.frames.treaties import held_share, retained_share
from pbrlib.interface import PRODUCTS
from pbrlib.manual.categories import Category
from pbrlib.numerics.sums import total
from pbrlib.numerics.types import Flags, Floats
from pbrlib.reserves.attribution import Entry, combined, components, divided
from pbrlib.reserves.minimum import allocated, minimum_reserves
from pbrlib.reserves.outcome import Held
from pbrlib.settings.groups import Group
from pbrlib.settings.model import Settings

Groups = dict[str, Entry]
Cells = Mapping[str, Mapping[str, Flags]]
"""By modeled group and product: which policies it has. None is empty."""


def _with_minimum(side: dict[str, Any], categories: Mapping[str, Category]) -> Groups:
    counted = [(aggregated_in(a)[0], a["offset"]) for a in side["aggregates"] if a["counts"]]
    offsets = {c: total([own for name, own in counted if categories[name] == c]) for c in Category}
    each = {name: components(group) for name, group in side["groups"].items()}
    return {
        name: side["groups"][name] | {"minimum_reserve": own.reserve, "binding": own.binding}
        for name, own in minimum_reserves(each, offsets, categories).items()
    }


@dataclass(frozen=True)
class Side:
    """Of reinsurance."""

    groups: Groups
    parts: dict[str, Groups]
    """By modeled group and product."""

    @classmethod
    def of(
        cls, side: dict[str, Any], groups: Groups, cells: Cells, steps: pd.DataFrame, after: bool
    ) -> "Side":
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


def _between_accounts(steps: pd.DataFrame, reserves: "pd.Series[float]") -> Entry:
    """2.F: the separate account takes the least that it may, so every guarantee is in the general."""
    own = steps[steps["separate_value"].notna()]
    reserve, least = total(reserves[own.index]), total(own["separate_cash_value"])
    return {
        "account_values": total(own["separate_value"]),
        "reserve_of_variable_life": reserve,
        "in_separate_account": least,
        "in_general_account": max(reserve - least, 0.0),
    }


@dataclass(frozen=True)
class Settled:
    after: Side
    before: Side
    cells: Cells
    shares: pd.DataFrame
    """Each policy's reserve on both sides."""
    minimum: dict[str, Any]
    """As minimum.json holds it, but for the collar."""


def settled(
    modeled: Mapping[str, Any], policies: pd.DataFrame, steps: pd.DataFrame, settings: Settings
) -> Settled:
    """``modeled`` is as in modeled.json, and ``steps`` are the policies' net premium reserves."""
    defined = {name: settings.modeled_groups[name] for name in modeled["after"]["groups"]}
    categories, cells = (
        {name: own.category for name, own in defined.items()},
        _cells(defined, steps),
    )
    after, before = (
        Side.of(modeled[s], _with_minimum(modeled[s], categories), cells, steps, s == "after")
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
    retained = face * retained_share(policies, settings.reinsurance)
    face = face * held_share(policies, settings.reinsurance)

    def entry(rows: "pd.Series[bool]", own: Entry, gross: Entry) -> Entry:
        kept = ("npr", "dr", "sr", "sert_ratio", "sert_benefits", "minimum_reserve", "binding")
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
    if settings.groups.are_set:
        group_of = {plan: name for name, own in defined.items() for plan in own.plans}
        shares["group"] = steps["plan"].map(group_of)
        named["modeled_groups"] = {
            name: _described(own, list(cells[name]), steps)
            | entry(shares["group"] == name, after.groups[name], before.groups[name])
            for name, own in defined.items()
        }
        for product, own in products.items():
            own["modeled_groups"] = [name for name in cells if product in cells[name]]
    groups = after.groups
    minimum = {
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
    }
    if "separate_value" in steps:
        minimum["separate_account"] = _between_accounts(steps, shares["reserve"])
    return Settled(after, before, cells, shares, minimum)
