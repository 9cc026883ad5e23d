"""Cash flow testing's charts."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from pbrlib.reporting.cft_tables import Results, scenario_label
from pbrlib.reporting.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    Chart,
    chart,
    in_dollars,
    in_percent,
)

# Warm where rates first rise and cool where they fall, with a dash pattern for each shape.
_SCENARIO_STYLES = {
    "level": ("black", "-"),
    "up": (VERMILION, "-"),
    "up_down": (ORANGE, "--"),
    "pop_up": (VERMILION, ":"),
    "down": (BLUE, "-"),
    "down_up": (GREEN, "--"),
    "pop_down": (BLUE, ":"),
}
_STYLES = (("black", "-"), (BLUE, "--"), (VERMILION, "-."), (GREEN, ":"), (ORANGE, "-"))


def _finish(c: Chart, columns: int) -> None:
    c.axes.axhline(0, color=GREY, linewidth=0.8)
    c.axes.figure.legend(loc="outside lower center", ncols=columns)


def by_scenario(years: pd.DataFrame, column: str, title: str, unit: float | None) -> Chart:
    """The regulatory seven. ``unit`` is in dollars, and is None for a rate."""
    with chart(title, "Projection year") as c:
        for name, (colour, dashes) in _SCENARIO_STYLES.items():
            rows = years[years["scenario_name"] == name]
            values = rows[column] * (unit or 1)
            c.axes.plot(rows["year"], values, dashes, color=colour, label=scenario_label(name))
        (in_dollars if unit else in_percent)(c.axes.yaxis)
        _finish(c, 4)
    return c


def lines(title: str, series: Mapping[str, "pd.Series[float]"], x_label: str) -> Chart:
    """Dollars, each series against its own index."""
    with chart(title, x_label) as c:
        for (label, values), (colour, dashes) in zip(series.items(), cycle(_STYLES)):
            c.axes.plot(values.index, values, dashes, color=colour, label=label)
        in_dollars(c.axes.yaxis)
        _finish(c, 2 if len(series) == 4 else 3)
    return c


def shocks(searches: Mapping[str, Results], unit: float) -> Chart:
    series = {name: unit * pd.Series(dict(own["tried"])) for name, own in searches.items()}
    return lines("Present value of ending surplus after a shock", series, "Shock, in basis points")


def bars(title: str, columns: Mapping[str, Results]) -> Chart:
    """Present values, side by side for each regulatory scenario."""
    place, width = np.arange(len(_SCENARIO_STYLES)), 0.8 / len(columns)
    with chart(title) as c:
        for i, ((label, own), (colour, _)) in enumerate(zip(columns.items(), cycle(_STYLES))):
            values = [own[name]["present_value"] for name in _SCENARIO_STYLES]
            c.axes.bar(place + (i + 0.5) * width - 0.4, values, width, color=colour, label=label)
        c.axes.set_xticks(place, [scenario_label(name) for name in _SCENARIO_STYLES], fontsize=8)
        c.axes.grid(visible=False, axis="x")
        in_dollars(c.axes.yaxis)
        _finish(c, 2)
    return c
