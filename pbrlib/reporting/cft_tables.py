"""Cash flow testing's results as tables of text, for the report and the command alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pbrlib.reporting.formats import dollars, number, percent
from pbrlib.reporting.products import product_name
from pbrlib.settings.shifts import INVERTED, REGULATORY

Results = Mapping[str, Any]
Money = Callable[[float | None], str]

VARIANT_NAMES = {
    "base": "As set",
    "stressed_lapses": "Stressed lapses",
    "moving_lapses": "Moving lapses",
    "ladder": "Maturity ladder",
}
SHORTCUT_NAMES = {
    "every_duration": "Every duration in force",
    "issue_years": "Years sold only",
    "moving_lapses": "Years sold, moving lapses",
}


@dataclass(frozen=True)
class TextTable:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    main: bool = False
    """Whether the command prints it unasked."""
    folded: bool = False
    """Whether the page shows only its title at first."""


def scenario_label(name: str) -> str:
    if name == INVERTED:
        return "Inverted pop-up"
    return name.replace("_", "-").capitalize() if name in REGULATORY else name


def block_label(name: str) -> str:
    return "Company" if name == "company" else product_name(name)


def _year(year: int | None) -> str:
    return "never" if year is None else str(year)


def _course_table(
    title: str, scenarios: Results, years: Results, money: Money, cash: str, **options: Any
) -> TextTable:
    """Tables 14 and 14C together."""
    interim, last = f"Year {years['interim_year']}", f"Year {years['years']}"
    headings = [
        "Scenario",
        f"{interim} surplus",
        f"{interim} yield",
        f"{last} surplus",
        "Its present value",
        f"{last} yield",
        "First year in deficit",
        cash,
    ]
    rows = [
        [
            scenario_label(name),
            money(r["interim_surplus"]),
            percent(r["interim_yield"], 2),
            money(r["ending_surplus"]),
            money(r["present_value"]),
            percent(r["ending_yield"], 2),
            _year(r["first_negative_surplus"]),
            _year(r["first_negative_cash_flow"]),
        ]
        for name, r in scenarios.items()
    ]
    return TextTable(title, headings, rows, **options)


def _side_by_side(
    title: str, columns: Mapping[str, Results], cell: Callable[[Results], str], **options: Any
) -> TextTable:
    """A row for each scenario that the last column has."""
    rows = [
        [scenario_label(name), *(cell(own[name]) for own in columns.values())]
        for name in list(columns.values())[-1]
    ]
    return TextTable(title, ["Scenario", *columns], rows, **options)


def _shock_table(title: str, heading: str, shocks: Mapping[str, Results]) -> TextTable:
    def shown(own: Results, way: str) -> str:
        if own[way] is None:
            return f"none to {number(abs(own['tried'][0 if way == 'down' else -1][0]))}"
        return number(abs(own[way]), 1) if own[way] else "fails when level"

    rows = [[name, shown(own, "down"), shown(own, "up")] for name, own in shocks.items()]
    note = "It is made over the first year, with no floor. Falls are tried down to a rate of zero."
    return TextTable(title, [heading, "Fall", "Rise"], rows, note, main=True)


def _seriatim(results: Results) -> Iterator[TextTable]:
    blocks = {block_label(name): own for name, own in results["blocks"].items()}
    provided = any(own.get("treaty_provision") for own in blocks.values())
    columns = {
        "Minimum reserve": "reserve",
        "Less premium asset": "deferred_premium",
        "Plus YRT credit": "yrt_credit",
        **({"Less provision for treaties": "treaty_provision"} if provided else {}),
        "Plus PIMR": "pimr",
        "Starting assets": "starting_assets",
        "Additional reserve": "additional_reserve",
    }
    yield TextTable(
        "Reserves tested",
        ["Block", *columns],
        [[name, *(dollars(own[key]) for key in columns.values())] for name, own in blocks.items()],
        "The additional reserve is the assets that bring the present value of ending surplus to nil "
        "in the worst of the regulatory seven, "
        + ("for all blocks together." if results["aggregate"] else "for each block alone."),
        main=True,
    )
    yield _side_by_side(
        f"Present value of ending surplus, before tax, on the {results['basis']} basis",
        {name: own["scenarios"] for name, own in blocks.items()},
        lambda r: dollars(r["present_value"]),
        note="Each block is discounted at the rates that its own assets earn in the scenario.",
        main=True,
    )
    for i, (name, own) in enumerate(blocks.items()):
        yield _course_table(
            f"{name}: surplus and portfolio yield",
            own["scenarios"],
            results,
            dollars,
            "First year assets fall",
            note="Surplus before the last year rests on estimated reserves, which are not revalued "
            "for rates. Where rates fall, that overstates it for term and ULSG.",
            main=not i,
            folded=bool(i),
        )
    shocks = {name: own["shocks"] for name, own in blocks.items()}
    yield _shock_table("Smallest shock that exhausts surplus, in basis points", "Block", shocks)


def shortcut_columns(results: Results) -> dict[str, Results]:
    forms = {SHORTCUT_NAMES[name]: own for name, own in results["shortcut"]["forms"].items()}
    return {
        "Seriatim": results["seriatim"]["blocks"][results["shortcut"]["product"]]["scenarios"],
        **forms,
    }


def _shortcut(results: Results) -> Iterator[TextTable]:
    title, columns = "The shortcut beside the seriatim par block", shortcut_columns(results)
    yield _side_by_side(
        f"{title}: present value of ending surplus", columns, lambda r: dollars(r["present_value"])
    )
    yield _side_by_side(
        f"{title}: surplus in year {results['seriatim']['interim_year']}",
        columns,
        lambda r: dollars(r["interim_surplus"]),
        folded=True,
    )


def _calibration(results: Results, money: Money) -> TextTable:
    rows = [["Reserve tested", money(results["reserve"])]]
    for name, base in (("dividends", "reserves"), ("gains", "premiums")):
        own = results[name]
        how = "solved" if own["solved"] else "as set"
        rows.append([f"Factor on {name}, of {base} ({how})", percent(own["factor"], 3)])
        rows.append([f"Ratio of {name} to reserves", percent(own["ratio"], 3)])
    rows.append(["Additional reserve", money(results["additional_reserve"])])
    title = f"The asset-share block, in {results['unit']}"
    return TextTable(title, ["Item", "Value"], rows, main=True)


def _asset_share(results: Results) -> Iterator[TextTable]:
    def money(value: float | None) -> str:
        return dollars(value) if results["unit"] == "dollars" else number(value, 1)

    def factors(r: Results) -> str:
        return " to ".join(dict.fromkeys(number(factor, 2) for factor in r["lapse_factors"]))

    variants = {VARIANT_NAMES[name]: own for name, own in results["variants"].items()}
    scenarios = {name: own["scenarios"] for name, own in variants.items()}
    base, stressed, moving, ladder = scenarios
    yield _calibration(results, money)
    for name, own in scenarios.items():
        yield _course_table(
            "Surplus after tax, and portfolio yield" + f": {name.lower()}" * (name != base),
            own,
            results,
            money,
            "First negative cash flow",
            note="Present values are at the new-money rate after tax. A yield is before tax, and "
            "is not defined once assets are under half the reserve.",
            main=name == base,
            folded=name != base,
        )
    yield _side_by_side(
        "Ending surplus under other lapses and maturities",
        scenarios,
        lambda r: money(r["ending_surplus"]),
        main=True,
    )
    yield _side_by_side(
        "First year in deficit / first negative cash flow",
        scenarios,
        lambda r: f"{_year(r['first_negative_surplus'])} / {_year(r['first_negative_cash_flow'])}",
    )
    lapses = {name: scenarios[name] for name in (base, stressed, moving)}
    yield _side_by_side("Lapse factors", lapses, factors, folded=True)
    yield _side_by_side(
        "Mean change in the cash reinvested from one year to the next",
        {name: scenarios[name] for name in (base, ladder)},
        lambda r: money(r["cash_flow_swing"]),
        folded=True,
    )
    shocks = {name: own["shocks"] for name, own in variants.items()}
    yield _shock_table("Smallest shock that exhausts surplus, in basis points", "Variant", shocks)


def _scenarios(results: Results) -> TextTable:
    sources = results["asset_share"]["asset_flows"] if results["asset_share"] else None
    rows = [
        [
            scenario_label(name),
            own["shifts"].replace("-", "\N{MINUS SIGN}"),
            "yes" if own["floor"] else "no",
        ]
        + ([scenario_label(sources.get(name, "not run"))] if sources else [])
        for name, own in results["scenarios"].items()
    ]
    headings = ["Scenario", "Basis points a year", "Floor"]
    headings += ["Asset flows in the asset-share model"] * bool(sources)
    note = "The floor is half of each starting Treasury yield."
    return TextTable("The scenarios", headings, rows, note, folded=True)


def cft_tables(results: Results) -> dict[str, list[TextTable]]:
    """From cft.json, by part. A model that was not run has none."""
    return {
        "scenarios": [_scenarios(results)],
        "seriatim": list(_seriatim(results["seriatim"])) if results["seriatim"] else [],
        "shortcut": list(_shortcut(results)) if results["shortcut"] else [],
        "asset_share": list(_asset_share(results["asset_share"])) if results["asset_share"] else [],
    }
