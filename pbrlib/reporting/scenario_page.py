"""Fan charts and percentile tables for one set of scenarios."""

import pandas as pd

from pbrlib.reporting.charts import fan
from pbrlib.reporting.pages import render

_CHARTED = ("ust_1y", "ust_10y", "ust_20y", "fund_us", "fund_fixed")
_YEARS = (0, 1, 5, 10, 20, 30, 50, 100)


def scenario_page(kind: str, count: int, percentiles: pd.DataFrame, notices: list[str]) -> str:
    names = [
        n
        for n in dict.fromkeys(percentiles["series"])
        if n in _CHARTED or not n.startswith(("ust_", "fund_"))
    ]
    shown = percentiles[percentiles["year"].isin(_YEARS)]
    series = [
        (name, fan(percentiles, name, kind), shown[shown["series"] == name].to_dict("records"))
        for name in names
    ]
    return render("scenarios.html", kind=kind, count=count, series=series, notices=notices)
