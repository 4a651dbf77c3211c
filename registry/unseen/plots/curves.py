"""Curves with their bands, one panel for each method."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from unseen.output.records import CurvePoint
from unseen.output.results import Results
from unseen.plots import figure, intervals, many_curves
from unseen.plots.figure import COLOURS, GREY, MARKERS, MOST_ROWS, label
from unseen.plots.pairs import is_pairwise, plot_pairs
from unseen_core import Guide, InputError

_GUIDE_COLOURS = ("#000000", *COLOURS[1:6])


def plot_curves(
    points: Results[CurvePoint],
    path: str | os.PathLike[str] | None,
    ax: Axes | None,
    most_named: int = MOST_ROWS,
) -> Any:
    """Solid where rarefied, dashed where extrapolated, and a dot at the observed sample."""
    if is_pairwise(points):
        return plot_pairs(points, path, ax)
    by_method: dict[str, dict[str, list[CurvePoint]]] = {}
    for point in points:
        if point.estimate is not None:
            by_method.setdefault(point.method, {}).setdefault(point.assemblage, []).append(point)
    if not by_method:
        raise InputError("No curve has a value, so there is nothing to plot. See `unseen inspect`.")
    names = list(dict.fromkeys(name for curves in by_method.values() for name in curves))
    groups = points.groups
    if all(_at_one_x(curves) for curves in by_method.values()):
        return _plot_at_one_x(by_method, len(names), groups, path, ax)
    many = len(names) > len(COLOURS)
    named = many and not groups and len(names) <= most_named
    size = (6.0, max(4.0, 0.125 * len(names) + 0.9)) if named else (5.4 if many else 4.6, 3.6)
    with figure.panels(len(by_method), path, ax, size) as axes:
        entries = figure.group_entries(groups) if many else _styles(names, groups)
        guides: dict[str, Any] = {}
        for panel, (method, curves) in zip(axes, by_method.items(), strict=True):
            panel.set_title(label(method))
            if many:
                _draw_many(panel, curves, groups, guides, named)
                continue
            for name, curve in curves.items():
                _draw_curve(panel, curve, entries[name], len(names))
            _finish(panel, curves, guides, {name: entries[name].get_color() for name in curves})
        if any(point.part == "extrapolated" for point in points) and not named:
            guides["rarefied"] = Line2D([], [], color=GREY, linewidth=1)
            guides["extrapolated"] = Line2D([], [], color=GREY, linewidth=1, linestyle="--")
        figure.legend(axes, {**entries, **{f"{key}\u200b": line for key, line in guides.items()}})
    return figure.returned(axes)


def _styles(names: list[str], groups: Mapping[str, str]) -> dict[str, Any]:
    """A colour for each assemblage or its group, and a marker for each assemblage."""
    colours = figure.colours_by_group(names, groups) if groups else COLOURS
    styles = {
        name: Line2D([], [], color=colours[index], marker=MARKERS[index])
        for index, name in enumerate(names)
    }
    if not any(name in groups for name in names):
        return styles
    return {**figure.group_entries(groups), **styles}


def _at_one_x(curves: dict[str, list[CurvePoint]]) -> bool:
    return len({point.x for curve in curves.values() for point in curve}) == 1


def _plot_at_one_x(
    by_method: dict[str, dict[str, list[CurvePoint]]],
    assemblages: int,
    groups: Mapping[str, str],
    path: str | os.PathLike[str] | None,
    ax: Axes | None,
) -> Any:
    """At one x the intervals would hide each other, so each assemblage gets a row."""
    size = (4.6, figure.height_of_rows(assemblages, assemblages))
    with figure.panels(len(by_method), path, ax, size) as axes:
        entries = figure.group_entries(groups)
        for panel, (method, curves) in zip(axes, by_method.items(), strict=True):
            values = {name: curve[0].estimate or 0.0 for name, curve in curves.items()}
            names = intervals.ordered(values, groups)
            entries.update(intervals.name_assemblages(panel, names, values, groups))
            points = [curves[name][0] for name in names]
            x, *columns = many_curves.columns_of(points)
            edge = intervals.fit_axis(panel, np.concatenate(columns), columns[0])
            colours = figure.colours_by_group(names, groups)
            beyond = np.array([point.part == "extrapolated" for point in points])
            fills = np.where(beyond[:, None], to_rgba_array("white"), colours)
            y = np.arange(len(names))
            intervals.draw_intervals(panel, y, columns, edge, colours, facecolors=fills)
            if beyond.any():
                hollow: dict[str, Any] = {"marker": "o", "markerfacecolor": "white"}
                entries["extrapolated\u200b"] = Line2D([], [], color=GREY, **hollow)
            panel.set_title(label(method))
            if drawing := points[0]._drawing:
                place = f"{label(drawing.x_label, 80)}: {x[0]:.6g}"
                panel.set_xlabel(f"{label(drawing.y_label, 80)}\n{place}")
        figure.legend(axes, entries)
    return figure.returned(axes)


def _draw_many(
    ax: Axes,
    curves: dict[str, list[CurvePoint]],
    groups: Mapping[str, str],
    legend: dict[str, Any],
    named: bool,
) -> None:
    colours = many_curves.colours_of(curves, groups)
    many_curves.draw_many(ax, curves, colours)
    if not named:
        legend.update(many_curves.draw_medians(ax, curves, groups))
    _finish(ax, curves, legend, colours)
    if not groups:
        many_curves.name_line_ends(ax, curves, colours, named)


def _draw_curve(ax: Axes, curve: list[CurvePoint], key: Line2D, count: int) -> None:
    x, y, lower, upper = many_curves.columns_of(curve)
    colour, marker = key.get_color(), key.get_marker()
    style: dict[str, Any] = {"color": colour, "linewidth": 1.6}
    if len(curve) == 1:
        ax.vlines(x, lower, upper, **style)
        ax.plot(x, y, marker=marker, **style)
        return
    band = (np.isfinite(lower) & np.isfinite(upper)).tolist()
    shade = min(0.18, 0.8 / count)
    ax.fill_between(x, lower, upper, where=band, color=colour, alpha=shade, linewidth=0)
    solid, dashed, seen = many_curves.parts_of(curve)
    ax.plot(x[solid], y[solid], **style)
    if dashed.any():
        ax.plot(x[dashed], y[dashed], linestyle="--", **style)
    if seen.any():
        ax.plot(x[seen], y[seen], marker=marker, color=colour, linewidth=0, markersize=6, zorder=3)


def _finish(
    ax: Axes,
    curves: dict[str, list[CurvePoint]],
    legend: dict[str, Any],
    colours: dict[str, Any],
) -> None:
    drawings = {name: drawn for name, curve in curves.items() if (drawn := curve[0]._drawing)}
    first = next(iter(drawings.values()))
    x_labels = dict.fromkeys(drawing.x_label for drawing in drawings.values())
    ax.set(xlabel=label(" / ".join(x_labels), 80), ylabel=label(first.y_label, 80))
    ax.set(xscale=first.scales[0], yscale=first.scales[1])
    ax.autoscale_view()
    lines = [guide for drawing in drawings.values() for guide in drawing.guides]
    kinds = list(dict.fromkeys(guide.label for guide in lines if guide.style != "grid"))
    for name, drawing in drawings.items():
        for guide in drawing.guides:
            if guide.style != "grid":
                own = _GUIDE_COLOURS[kinds.index(guide.label) % len(_GUIDE_COLOURS)]
                legend[guide.label] = _draw_guide(ax, guide, own, colours[name], len(curves))
    _limit_to_curves(ax, curves, [guide for guide in lines if guide.style != "grid"])
    for guide in (guide for guide in first.guides if guide.style == "grid"):
        style: dict[str, Any] = {"color": "#aaaaaa", "linestyle": ":", "linewidth": 0.8}
        (legend[guide.label],) = ax.plot(guide.x, guide.y, scalex=False, scaley=False, **style)


def _draw_guide(ax: Axes, guide: Guide, colour: Any, curve_colour: Any, curves: int) -> Line2D:
    style: dict[str, Any] = {"linestyle": "--" if guide.style == "dashed" else "-", "color": colour}
    if curves > 1:
        # With several samples, a halo in the sample's colour says whose guide this is.
        ax.plot(guide.x, guide.y, color=curve_colour, linewidth=3.5, alpha=0.25)
    return ax.plot(guide.x, guide.y, linewidth=1.1, **style)[0]


def _limit_to_curves(ax: Axes, curves: dict[str, list[CurvePoint]], guides: list[Guide]) -> None:
    """A band that blows up at one end must not flatten the curves."""
    values = [many_curves.columns_of(curve)[1] for curve in curves.values() if len(curve) > 1]
    shown = np.concatenate([*values, *(guide.y for guide in guides), []])
    shown = shown[np.isfinite(shown)]
    low, high = ax.get_ylim()
    if ax.get_yscale() == "linear" and len(shown) and np.ptp(shown) > 0:
        room = max(np.ptp(shown), 0.5 * np.abs(shown).max()) if not guides else 0.4 * np.ptp(shown)
        low, high = max(low, shown.min() - room), min(high, shown.max() + room)
    ax.set(xlim=ax.get_xlim(), ylim=(low, high))
