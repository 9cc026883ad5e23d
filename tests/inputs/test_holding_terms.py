"""A holding's terms and rating, a vendor's cash flows, and the NAIC's tables as it lays them out."""

import csv

import pytest
import xlsxwriter

from pbrlib.errors import InputError
from pbrlib.frames.holdings import steps_in
from pbrlib.sample import market
from tests.support.holdings import CALLABLE, FLOATER, MORTGAGE, POOL, assets_of, frame_of, read


def test_each_route_to_a_pbr_credit_rating(tmp_path):
    agencies = {"moodys": "A1", "sp": "BBB+", "fitch": "NR"}
    cases = [
        ({"rating": "2.A", "svo_symbol": "FE", **agencies}, 7, "9.F.3.b"),
        ({"rating": "", **agencies}, 7, "9.F.3.b"),
        ({"rating": "2.A PL"}, 8, "9.F.3.b"),
        ({"rating": "2.A", "svo_symbol": "FM", **agencies}, 9, "9.F.3.c"),
        ({"rating": "NAIC 3", **agencies}, 12, "9.F.3.c"),
        ({"rating": "NAIC 1"}, 6, "9.F.3.c"),
        ({"rating": "NAIC 1", "asset_type": "treasury"}, 1, "9.F.3.b"),
        *(
            ({**MORTGAGE, "cm_category": f"CM{n}"}, own, "9.F.3.d")
            for n, own in enumerate((7, 10, 11, 12, 13), 1)
        ),
        ({"rating": "NR", "treasury_at_purchase": 0.03}, 0, "9.F.5"),
    ]
    frame = read(tmp_path, *(case[0] for case in cases))
    assert frame[["rating", "rating_route"]].to_numpy().tolist() == [[*case[1:]] for case in cases]


def test_schedules_and_shares_are_read(tmp_path):
    frame = read(
        tmp_path,
        {"sink_schedule": "12/31/2020 @ 9,000; 12/31/2034 @ 25,000"},
        {"first_sink_date": "2042-12-31", "sink_amount": 10_000},
        {"par": None, "shares": 4000, "par_per_share": 25, "maturity_date": "PERP"},
    )
    sizes = [[size for _, size in steps_in(text)] for text in frame["sink_schedule"]]
    assert sizes == [[25_000, 75_000], [10_000, 10_000, 80_000], []]
    assert frame.iloc[2][["kind", "par"]].tolist() == ["preferred", 100_000]
    assert assets_of(frame).starting.wal.tolist() == pytest.approx([17.5, 19.7, 30])


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        ({"call_date": "2030-06-30"}, "call_price", "needs its price"),
        ({**CALLABLE, "call_price": 1.01}, "call_price", "for 100 of par"),
        ({**CALLABLE, "call_date": "2050-01-01"}, "call_date", "after the maturity"),
        ({"call_schedule": "soon"}, "call_schedule", "expected dates and amounts"),
        ({"features": "C"}, "features", "has no call_date"),
        ({"features": "X"}, "features", "expected C, M, F, P or S"),
        ({"description": "ACME FRN"}, "description", "has no reference_rate"),
        ({"reference_rate": "SOFR"}, "margin_bp", "needs its margin"),
        ({**FLOATER, "reference_rate": "10 YR TREASURY"}, "reference_rate", "up to a year"),
        ({**FLOATER, "Rate Cap": 7}, "Rate Cap", "no caps or floors"),
        ({**POOL, **FLOATER}, "reference_rate", "adjustable-rate pool"),
        ({**POOL, "average_life": 25}, "average_life", "no speed of prepayment"),
        ({"sink_schedule": "2030-12-31 @ 150000"}, "sink_schedule", "more than par"),
        ({"payment": 100}, "payment", "does not cover"),
        ({**MORTGAGE, "cm_category": "CM6"}, "cm_category", "in arrears"),
        ({**MORTGAGE, "prepayment": "5-4-3-2-1"}, "prepayment", "expected yield maintenance"),
        ({**MORTGAGE, "prepayment": ""}, "prepayment", "needs its terms"),
        ({**MORTGAGE, "payment": None}, "payment", "0 for interest only"),
        ({"frequency": "weekly"}, "frequency", "expected 1, 2, 4 or 12"),
        ({"rating": ""}, "rating", "9.F.5"),
        ({"rating": "", "acquired": "2015-03-01"}, "acquired", "add that month's yields"),
        ({"moodys": "Good"}, "moodys", "an agency's rating"),
        ({"asset_type": "Common Stock"}, "asset_type", "fund_shares"),
        ({"asset_type": "Timber"}, "asset_type", "expected one of treasury"),
        ({"asset_type": "CMO"}, "asset_type", "investments.proxies"),
        ({"maturity_date": ""}, "maturity_date", "a value is required"),
        ({**CALLABLE, "fair_value": 96}, "fair_value", "not a price"),
        ({"segment": "annuities"}, "segment", "expected one of"),
    ],
)
def test_terms_that_cannot_be_valued_are_refused_by_name(tmp_path, row, column, message):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, {}, row)
    ((problem),) = refusal.value.problems
    assert (problem.row, problem.column) == (3, column)
    assert message in problem.message


def test_a_life_or_a_price_at_odds_with_the_terms_is_reported(bare):
    sinking = {"first_sink_date": "2040-12-31"}
    about_to_be_called = {**CALLABLE, "call_date": "2025-01-31", "fair_value": 101_500}
    rows = {**sinking, "average_life": 18}, {**sinking, "average_life": 12}, about_to_be_called
    bare.write("assets", frame_of(*rows))
    assert bare.failed()["assets.average_life"]["rows"] == "3"
    assert (model := bare.model()).frame("assets")["spread_bp"].iloc[2] == -50
    assert "in rows 4, the fair value is more than the call" in " ".join(model.extracts.notes)


def test_a_column_assigns_holdings_to_the_company_s_segments(tmp_path):
    frame = read(tmp_path, {"Segment": "LEGACY-UL"}, {}, segments=["Legacy_UL", "term"])
    assert frame["product"].tolist() == ["Legacy_UL", ""]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["B1,,2026-12,6000,60000"], "adds to 60,000.00, and not to its par"),
        (["B1,1,2026-12,0,100000"], "needs rows with a blank scenario"),
        (
            ["B1,,2026-12,0,100000", "B1,1,2026-12,0,100000"],
            "lacks 39 of the 40 scenarios, first sr:2",
        ),
        (["B1,,2026-12,0,100000", "B9,,2026-12,0,5"], "is in none of the asset files"),
        (["B1,up,2026-12,0,100000"], "expected N, sr:N"),
        (["B1,,2024-12,0,100000"], "is not after the valuation date"),
    ],
)
def test_a_vendor_s_file_must_be_whole(bare, rows, message):
    bare.write("assets", frame_of({"asset_type": "CLO"}))
    bare.holding("flows", "\n".join(["asset_id,scenario,date,interest,principal", *rows]))
    assert message in bare.set({"files.asset_cash_flows": "data/flows.csv"}).refusal()


MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca".split()  # noqa: SIM905


def spread_rows(letters, day, column, more=0.0):
    """Two tables side by side, with ratings across in numbers and letters, above their means."""
    grid = market.spreads().pivot(index="wal", columns="rating", values=column) + more
    halves = [
        [
            [f"Table {letter} ({day}) Benchmark Spreads (in bps)", *[""] * 11],
            ["WAL", "PBR Credit Rating and Moody's/S&P Ratings", *[""] * 10],
            ["", *own, ""],
            ["", *(MOODYS[rating - 1] for rating in own), ""],
            *([wal, *grid.loc[wal, own], ""] for wal in grid.index),
            ["Average", *grid[own].mean(), ""],
        ]
        for letter, own in zip(letters, ([*range(1, 11)], [*range(11, 21)]), strict=True)
    ]
    return [left + right for left, right in zip(*halves, strict=True)]


def cost_rows(letter, column):
    grid = market.default_costs().pivot(index="rating", columns="wal", values=column)
    return [
        [f"Table {letter}. Annual Default Costs (in bps) using data as of December 2023"],
        *([[]] * 3),
        ["PBR Credit Rating", "Moody's", *grid.columns],
        *([rating, name, *grid.loc[rating]] for rating, name in enumerate(MOODYS, 1)),
        [],
        ["This table is effective June 30, 2024."],
    ]


def conversion_rows():
    """With CM1 a notch lower than it is."""
    designations = [1] * 7 + [2] * 3 + [3] * 3 + [4] * 3 + [5] * 3 + [6]
    mortgages = [""] * 7 + [1, "", 2, 3, 4, 5] + [""] * 7
    lines = {
        "Moody's Rating": MOODYS,
        "NAIC Designation": designations,
        "NAIC Commercial Mortgage Designation": mortgages,
        "Numeric Rating": range(1, 21),
    }
    blocks = ([[name, *own[i : i + 10]] for name, own in lines.items()] + [[]] for i in (0, 10))
    return [
        ["Table K. Conversion from NAIC ARO Ratings to PBR Numeric Rating"],
        *(r for b in blocks for r in b),
    ]


def save(company, name, sheets, suffix):
    path = company.root / "data" / f"{name}.{suffix}"
    if suffix == "csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(sheets["Dec"])
    else:
        with xlsxwriter.Workbook(path) as book:
            for title, rows in (sheets | {"LEGAL DISCLAIMER": [["Words."]]}).items():
                sheet = book.add_worksheet(title)
                for i, row in enumerate(rows):
                    sheet.write_row(i, 0, row)
    company.set({f"files.{name}": f"data/{path.name}"})


def with_naic_tables(company, suffix):
    swaps = market.swap_spreads()
    terms = zip(
        ["3M", "6M", *range(1, 31)], swaps["current_bp"], swaps["long_term_bp"], strict=True
    )
    months = {"Nov": ("11/29/2024", 9.0), "Dec": ("12/31/2024", 0.0), "Jan": ("1/31/2025", 7.0)}
    for name, sheets in {
        "spreads": {
            m: spread_rows("FG", day, "current_bp", more) for m, (day, more) in months.items()
        },
        "long_term_spreads": {"Dec": spread_rows("HI", "12/31/2024", "long_term_bp")},
        "default_costs": {"Dec": cost_rows("A", "baseline_bp")},
        "default_margins": {"Dec": cost_rows("B", "margin_bp")},
        "swap_spreads": {
            "Dec": [
                ["Table J (12/31/2024)"],
                ["WAL", "Current", "Long Term"],
                [],
                *map(list, terms),
            ]
        },
        "rating_conversion": {"Dec": conversion_rows()},
    }.items():
        save(company, name, sheets, suffix)
    return company


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_the_naic_s_grids_load_as_they_are_laid_out(bare, suffix):
    bare.write("assets", frame_of({**MORTGAGE, "cm_category": "CM1"}))
    model = with_naic_tables(bare, suffix).model()
    for name in ("spreads", "default_costs", "swap_spreads"):
        expected = getattr(market, name)().drop(columns="source")
        expected = expected[expected.get("rating", expected.iloc[:, 0] * 0) <= 20]
        found = model.frame(name)[expected.columns].sort_values([*expected.columns[:2]])
        assert found.to_numpy().tolist() == expected.to_numpy().tolist()
    assert model.frame("assets")["rating"].tolist() == [8]
    assert not [code for code in bare.failed() if code.endswith("as_of")]


def test_a_grid_that_is_stale_alone_or_damaged_is_named(bare):
    with_naic_tables(bare, "xlsx").set(
        {"files.spreads": {"path": "data/spreads.xlsx", "sheet": "Nov"}}
    )
    assert bare.failed()["spreads.as_of"]["observed"] == "as of 2024-11-29"
    rows = spread_rows("HI", "12/31/2024", "long_term_bp")
    rows[8][3] = "n/a"
    save(bare, "long_term_spreads", {"Dec": rows}, "xlsx")
    assert "row 9" in (said := bare.refusal())
    assert "expected basis points in column 4" in said
    assert "give Tables H and I" in bare.set({"files.long_term_spreads": None}).refusal()
