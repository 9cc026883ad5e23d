"""reports/index.html."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pbrlib.inputs.settings.model import Settings
from pbrlib.manual.modeled import EXCLUSION_RATIO_LIMIT
from pbrlib.reporting import charts
from pbrlib.reporting.cft_section import cft_section
from pbrlib.reporting.figures import Chart
from pbrlib.reporting.pages import render

Frames = Mapping[str, pd.DataFrame]
_CHARTED_ONLY = ("mortality_rates", "percentiles", "scenario_reserves", "fully_stochastic")


def _product(name: str, group: Mapping[str, Any], frames: Frames) -> dict[str, Any]:
    own = {
        key: frame[frame["product"] == name] for key, frame in frames.items() if "product" in frame
    }
    modeled = [charts.cash_flows(own["cash_flows"]), charts.earned_rates(own["cash_flows"])]
    if group["sr"] is not None:
        adjustments = (
            group["additional_amount"] - group["pimr"] - group["yrt_credit"] - group["sr_phase_in"]
        )
        reserves = own["scenario_reserves"]["reserve"] + adjustments
        modeled.append(charts.distribution(reserves, group["sr"], "Section 5 scenario reserves"))
    return {
        "rows": {key: frame.to_dict("records") for key, frame in own.items()},
        "modeled_charts": modeled,
        "simplified_charts": [
            charts.distribution(
                own["fully_stochastic"]["reserve"],
                group["fully_stochastic"],
                "Fully stochastic scenario reserves",
            ),
            charts.method1(group),
            charts.risk_margins(own["risk_margins"]),
        ],
    }


def _study_charts(frames: Frames) -> list[Chart]:
    studies = {"Mortality": frames["mortality"], "Lapses": frames["lapse"]}
    return [
        charts.actual_to_expected(study, title)
        for title, study in studies.items()
        if study["exposure"].iloc[0] > 0
    ]


def _fans(frames: Frames) -> list[Chart]:
    percentiles = frames["percentiles"][frames["percentiles"]["set"] == "stochastic"]
    return [
        charts.fan(percentiles, series, "stochastic")
        for series in ("ust_1y", "ust_20y", *frames["risks"]["risk"])
    ]


def valuation_page(frames: Frames, values: Mapping[str, Any], settings: Settings) -> str:
    """From the stored results: tables in ``frames``, and JSON in ``values``."""
    groups = values["summary"]["groups"]
    return render(
        "valuation.html",
        **values,
        settings=settings,
        rows={
            name: frame.to_dict("records")
            for name, frame in frames.items()
            if name not in _CHARTED_ONLY
        },
        products={name: _product(name, group, frames) for name, group in groups.items()},
        study_charts=_study_charts(frames),
        mortality_chart=charts.mortality_bases(frames["mortality_rates"]),
        **cft_section(values["cft"], frames["cft_seriatim"], frames["cft_asset_share"]),
        fans=_fans(frames),
        inputs_hash=values["summary"]["inputs_hash"],
        exclusion_limit=EXCLUSION_RATIO_LIMIT,
    )
