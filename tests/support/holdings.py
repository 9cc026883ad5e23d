"""Holdings read from a file and made ready for the kernel, with no policies beside them."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pbrlib.assets.credit import Credit
from pbrlib.assets.portfolio import segment_assets
from pbrlib.inputs.holdings.assets import Context, read_assets
from pbrlib.inputs.holdings.pricing import Market
from pbrlib.inputs.tabular.fields import Table
from pbrlib.sample import market
from pbrlib.scenarios.prescribed import level_set
from pbrlib.settings.files import InputFile
from pbrlib.settings.options import Options
from pbrlib.settings.reserves import Strategy

TODAY = date(2024, 12, 31)
CURVE = np.array(market.CURVES[2024]) / 100
CREDIT = Credit.from_frames(market.spreads(), market.default_costs(), market.swap_spreads())
BOND = {
    "book_value": 100_000,
    "par": 100_000,
    "fair_value": 100_000,
    "coupon": 0.055,
    "maturity_date": "2044-12-31",
    "rating": "A2",
}
CALLABLE = {"call_date": "2029-12-31", "call_price": 100, "fair_value": 96_000}
POOL = {"asset_type": "pass_through", "maturity_date": "2051-12-31", "fair_value": 98_000}
FLOATER = {"reference_rate": "3M SOFR", "margin_bp": 110, "maturity_date": "2031-12-31"}
MORTGAGE = {"rating": "", "cm_category": "CM2", "payment": 640, "prepayment": "YM"}
EVERY_KIND = {
    "treasury": {"description": "US TREASURY NOTE", "rating": "1.A", "fair_value": 108_000},
    "agency": {"description": "FEDERAL HOME LOAN BANK", "rating": "1.A", **CALLABLE},
    "bullet": {"book_value": 97_000},
    "make_whole": {"make_whole": "25", "par_call_date": "2044-06-30"},
    "callable": {**CALLABLE, "book_value": 104_000, "call_schedule": "2027-12-31 @ 102"},
    "sinking_fund": {"first_sink_date": "2035-12-31", "book_value": 95_000},
    "amortising": {"payment": 700, "book_value": 102_000},
    "floater": {**FLOATER, "book_value": 99_000},
    "pass_through": {**POOL, "book_value": 103_000},
    "commercial_mortgage": {**MORTGAGE, "maturity_date": "2034-12-31", "prepayment": "open"},
    "preferred": {
        "asset_type": "Preferred Stock",
        "maturity_date": "",
        **CALLABLE,
        "coupon": 0.065,
    },
    "structured": {"description": "ACME CLO 2022-1", "proxy": "floater", **FLOATER},
}


def frame_of(*rows):
    """Each row says how it differs from ``BOND``."""
    return pd.DataFrame([{"asset_id": f"B{i}", **BOND, **row} for i, row in enumerate(rows, 1)])


def context(curve=CURVE, options=None, history=None, **more):
    treasury = market.treasury_rows({**(history or {}), 2024: tuple(100 * np.asarray(curve))})
    treasury["date"] = pd.to_datetime(treasury["date"])
    tables = (Table("data/x.csv", own, {}, []) for own in (treasury, market.swap_spreads()))
    return Context(Market(*tables, options=options or Options()), **more)


def read(folder, *rows, reading=None, **given):
    (folder / "data").mkdir(exist_ok=True)
    frame_of(*rows).dropna(axis=1, how="all").to_csv(folder / "data/assets.csv", index=False)
    file = InputFile(path="data/assets.csv", **(reading or {}))
    return read_assets(folder, [file], {}, TODAY, context(**given)).tables[0].frame


def strategy(*mix):
    mix = mix or ({"rating": 6, "years": 10},)
    return Strategy(reinvestment=[{"share": 1 / len(mix), **own} for own in mix], expense=0.001)


def assets_of(frame, *mix, credit=CREDIT, options=None):
    return segment_assets(frame, strategy(*mix), credit, TODAY, True, options or Options())


def shifted(*shifts, curve=CURVE, years=40):
    """A scenario for each shift, which is made in the first month and then holds."""
    level = level_set(np.asarray(curve), 12 * years)[np.zeros(len(shifts), dtype=int)]
    moves = np.array(shifts)[:, None, None] * (np.arange(12 * years + 1) > 0)[:, None]
    return replace(level, yields=level.yields + moves, numbers=np.arange(1, len(shifts) + 1))


def held(frame, scenarios, **given):
    return assets_of(frame, **given).held(
        frame["book_value"].sum(), scenarios, scenarios.months // 12
    )


def lives(record):
    """By scenario, in years."""
    return record["par"].sum(axis=0) / record["par"][0] / 12
