"""The kinds of plot that several parts share. A planner keeps its colour in all of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigid_planner.model.arrays import Array
from rigid_planner.study.reproduction.trial import Method
from rigid_planner.study.statistics import Interval, rmse_m, success_rate

_COLORS = {
    "rigidity": "#D55E00",
    "d-optimal": "#0072B2",
    "a-optimal": "#56B4E9",
    "e-optimal": "#5D3A9B",
    "noncausal": "#009E73",
    "straight": "#777777",
    "ppo": "#CC79A7",
    "ppo-dr": "#E69F00",
}


def panels(columns: int, rows: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(6.4, 5.2 * columns), 4.2 * rows), dpi=100, constrained_layout=True)
    all_axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in all_axes:
        axes.grid(alpha=0.25)
    return figure, all_axes


def style(method: Method) -> dict[str, Any]:
    dashes = "--" if method.sees_teammates is False else "-"
    return {"color": _COLORS.get(method.planner, "black"), "ls": dashes, "label": method.label}


def draw_progress(success: Axes, error: Axes, errors_m: Array, line: Mapping[str, Any]) -> None:
    success.plot(100 * success_rate(errors_m), **line)
    error.plot(rmse_m(errors_m), **line)


def label_progress(success: Axes, error: Axes) -> None:
    success.axhline(80, color="black", lw=0.7)
    success.set(xlabel="time (s)", ylabel="runs within 50 m (%)", ylim=(0, 101), xlim=(0, 100))
    error.set(xlabel="time (s)", ylabel="RMSE (m)", xlim=(0, 100))
    error.set_ylim(bottom=0)
    error.legend(fontsize=8, loc="upper right")


def draw_search_times(
    axes: Axes, places: Sequence[float], times_s: Sequence[Interval], method: Method
) -> None:
    values, lows, highs = np.array([(time_s.value, time_s.low, time_s.high) for time_s in times_s]).T
    line = style(method)
    axes.plot(places, values, marker="o", ms=4, **line)
    axes.fill_between(places, lows, highs, color=line["color"], alpha=0.15, lw=0)


def draw_published(
    axes: Axes, places: Sequence[float], times_s: Sequence[float | None], method: Method
) -> None:
    if any(times_s):
        line: dict[str, Any] = style(method) | {"ls": "", "label": f"{method.label} (paper)"}
        axes.plot(places, np.array(times_s, float), marker="x", ms=7, mew=1.6, **line)
