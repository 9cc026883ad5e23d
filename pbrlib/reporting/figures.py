"""Matplotlib figures as SVG whose bytes depend on their content alone."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, VERMILION, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#555555"
_STYLE: dict[str, Any] = {
    "svg.hashsalt": "pbrlib",
    "text.parse_math": False,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
}


@dataclass
class Chart:
    """Shown as an image, so that nothing in it can act as markup."""

    title: str
    axes: Axes
    svg: str = ""
    uri: str = ""


@contextmanager
def chart(title: str, x_label: str = "", y_label: str = "") -> Iterator[Chart]:
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(5.2, 3.2), layout="constrained")
        result = Chart(title, figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label))
        yield result
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    result.svg = svg.getvalue().decode()
    result.uri = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _short_dollars(value: float, _: int) -> str:
    size, suffix = next(
        (pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= pair[0]), (1, "")
    )
    sign = "\N{MINUS SIGN}" if value < 0 else ""
    return f"{sign}${round(abs(value) / size, 6):.6g}{suffix}"


def in_dollars(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(_short_dollars))


def in_percent(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.6g}%"))


def legend_below(result: Chart, columns: int = 3) -> None:
    """Where it can hide nothing."""
    result.axes.figure.legend(loc="outside lower center", ncols=columns)
