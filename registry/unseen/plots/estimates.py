"""Estimates with their intervals, one panel for each target."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from unseen.estimates import Estimate, Estimates
from unseen.formatting import percent
from unseen.plots import figure
from unseen.plots.figure import GREY, MARKERS, label, numbers
from unseen_core import InputError

_MOST_NAMED = 200


def plot_estimates(results: Estimates, path: str | os.PathLike[str] | None, ax: Axes | None) -> Any:
    """A row for each assemblage. An arrow at the edge stands for infinity."""
    by_target: dict[str, list[Estimate]] = {}
    for row in results:
        if row.estimate is not None:
            by_target.setdefault(row.target, []).append(row)
    if not by_target:
        raise InputError("No estimate has a value, so there is nothing to plot.")
    methods = list(dict.fromkeys(row.method for rows in by_target.values() for row in rows))
    colours = figure.colours(len(methods))
    height = min(1.3 + 0.16 * max(map(len, by_target.values())), 28)
    with figure.panels(len(by_target), path, ax, (5.2, max(height, 2.2))) as axes:
        entries: dict[str, Any] = {
            method: Line2D([], [], color=colours[index], marker=MARKERS[index % len(MARKERS)])
            for index, method in enumerate(methods)
        }
        for panel, (target, rows) in zip(axes, by_target.items(), strict=True):
            _draw_panel(panel, rows, entries)
            has_interval = any(row.lower is not None for row in rows)
            interval = f", with {percent(results.provenance['level'])} interval" * has_interval
            panel.set_xlabel(label(target.replace("-", " ").capitalize()) + interval)
        figure.legend(axes, entries)
    return figure.returned(axes)


def _draw_panel(ax: Axes, rows: Sequence[Estimate], legend: dict[str, Any]) -> None:
    names = {name: i for i, name in enumerate(dict.fromkeys(row.assemblage for row in rows))}
    methods = list(dict.fromkeys(row.method for row in rows))
    keys = ("estimate", "lower", "upper", "observed")
    estimate, lower, upper, observed = (numbers([getattr(r, key) for r in rows]) for key in keys)
    slot = np.array([methods.index(row.method) for row in rows])
    y = np.array([names[row.assemblage] for row in rows]) + 0.7 * (
        (slot + 0.5) / len(methods) - 0.5
    )
    # For a target such as coverage, `observed` counts species and belongs on no such axis.
    comparable = any(word in rows[0].target for word in ("richness", "diversity", "pd"))
    shown = np.concatenate([estimate, lower, upper, observed if comparable else []])
    finite = shown[np.isfinite(shown)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    room = (high - low) or abs(high) or 1
    edge = high + room * (0.12 if np.isinf(shown).any() else 0)
    small = len(names) > _MOST_NAMED
    for index, method in enumerate(methods):
        own, style = slot == index, legend[method]
        colour = style.get_color()
        ends = (np.minimum(lower[own], edge), np.minimum(upper[own], edge))
        ax.hlines(y[own], *ends, color=colour, linewidth=0.4 if small else 1.3)
        ax.plot(
            estimate[own], y[own], style.get_marker(), color=colour, markersize=1 if small else 5
        )
        endless = own & (np.isinf(upper) | np.isinf(estimate))
        ax.plot(np.full(endless.sum(), edge), y[endless], ">", color=colour, markersize=5)
        for height in y[own & np.isinf(estimate)]:
            ax.annotate("∞", (edge, height), (6, 0), textcoords="offset points", va="center")
    if comparable:
        (legend["observed\u200b"],) = ax.plot(observed, y, "|", color=GREY, markersize=7)
    ticks = list(names)[:: 1 + (len(names) - 1) // _MOST_NAMED]
    ax.set_yticks([names[name] for name in ticks], [label(name) for name in ticks])
    ax.set(ylim=(len(names) - 0.4, -0.6), xlim=(low - 0.04 * room, edge + 0.06 * room))
    ax.grid(axis="x", color="#e5e5e5", linewidth=0.6)
    ax.set_axisbelow(True)
