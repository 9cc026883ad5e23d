"""The walk from one reserve to another, as a waterfall."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from matplotlib.ticker import MaxNLocator

from pbrlib.reporting.figures import BLUE, GREY, ORANGE, Chart, chart, in_dollars
from pbrlib.reporting.formats import dollars


def waterfall(walk: Mapping[str, Any]) -> Chart:
    steps = walk["steps"]
    changes = [step["change"] for step in steps]
    labels = ["Opening reserve", *(step["label"] for step in steps), "Closing reserve"]
    starts = [0.0, *accumulate(changes[:-1], initial=walk["start"]), 0.0]
    sizes = [walk["start"], *changes, walk["end"]]
    colours = [GREY, *(BLUE if change >= 0 else ORANGE for change in changes), GREY]
    with chart("How the minimum reserve moved") as c:
        rows = range(len(labels))
        c.axes.barh(rows, sizes, left=starts, color=colours, height=0.65)
        c.axes.set_yticks(rows, labels)
        c.axes.invert_yaxis()
        c.axes.grid(visible=False, axis="y")
        c.axes.xaxis.set_major_locator(MaxNLocator(4))
        in_dollars(c.axes.xaxis)
        amounts = c.axes.secondary_yaxis("right")
        amounts.set_yticks(rows, [dollars(size) for size in sizes])
        amounts.tick_params(length=0)
        amounts.spines["right"].set_visible(False)
    return c
