"""The company's model segments and exclusion groups."""

from collections.abc import Iterator
from itertools import product as pairs

from pbrlib.reporting.cells import Cell, num
from pbrlib.reporting.document import Block, Table
from pbrlib.reporting.formats import listed
from pbrlib.reporting.products import product_name
from pbrlib.reporting.results import Results


def by_exclusion_group(r: Results) -> dict[str, list[str]]:
    """The modeled groups of each."""
    found: dict[str, list[str]] = {}
    for name in r.groups:
        found.setdefault(r.group(name).exclusion_group, []).append(name)
    return found


def _table(r: Results) -> Table:
    rows: list[list[Cell]] = [
        [
            *map(product_name, (own.name, own.segment, own.exclusion_group)),
            own.category.label,
            ", ".join(own.plans),
            num(r.groups[own.name]["policies"]),
        ]
        for own in map(r.group, r.groups)
    ]
    headings = ["Group", "Model segment", "Exclusion group", "Category", "Plans", "Policies"]
    source = r.source("VM-20 2.A, 6.A and 7.A.1", "settings", "summary")
    return Table("The groups that are modeled", headings, rows, source)


def segments(r: Results) -> Iterator[Block]:
    if not r.grouped:
        names = listed(map(product_name, r.groups))
        yield f"Each product is a model segment with its own assets: {names}."
        return
    yield _table(r)
    groups = [*map(r.group, r.groups)]
    if divided := dict.fromkeys(own.segment for own in groups if own.segment != own.name):
        yield (
            f"The exclusion groups of {listed(map(product_name, divided))} are projected apart. "
            "Each has a slice of its segment's bonds and follows its strategy, and earns its own rates."
        )
    if mixed := [product_name(own.name) for own in groups if len(own.products) > 1]:
        yield (
            f"The products in {listed(mixed)} are projected on one portfolio. By product, the DR and "
            "SR are an attribution: each has its own value in the DR's scenario, and the rest is "
            "shared in proportion to the value of benefits."
        )
    if any(len(own["modeled_groups"]) > 1 for own in r.products.values()):
        yield "For a product in several groups, the DR and SR are sums over those that compute them."


def partly_excluded(r: Results) -> Iterator[str]:
    """For a table by product: each reserve that covers only some of a product's policies."""
    for (product, own), key in pairs(r.products.items(), ("dr", "sr")):
        without = [name for name in own.get("modeled_groups", ()) if r.groups[name][key] is None]
        if without and own[key] is not None:
            yield (
                f"The {key.upper()} of {product_name(product)} leaves out "
                f"{listed(map(product_name, without))}, where it is excluded"
            )


def how_tested(r: Results) -> Iterator[str]:
    """Where an exclusion group is not simply one modeled group of one product."""
    for name, members in by_exclusion_group(r).items():
        if len(members) > 1:
            yield (
                f"{listed(map(product_name, members))} are tested together as {product_name(name)}, "
                "so each shows the results of the whole."
            )
        products = dict.fromkeys(p for own in members for p in r.group(own).products)
        if len(products) > 1:
            election = r.settings.reserves.exclusions.get(name)
            yield (
                f"{product_name(name)} holds {listed(map(product_name, products))}. "
                + (
                    "The company states that their risk profiles do not differ significantly"
                    if election and election.similar_risks
                    else "Its ratio test and net premium test may be relied on only if their risk "
                    "profiles do not differ significantly"
                )
                + " (VM-20 6.A.2.b.iv and 6.B.3)."
            )
