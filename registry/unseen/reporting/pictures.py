"""A report's figures, each as wide as a phone's screen or half a page."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from unseen.output.formatting import percent, sentence_case
from unseen.output.results import Results
from unseen.plots import figure
from unseen.plots.curves import plot_curves
from unseen.plots.estimates import plot_estimates
from unseen.plots.figure import COLOURS, GREY, MOST_ROWS, label
from unseen.plots.pairs import plot_pairs
from unseen.reporting.band import Band
from unseen.reporting.blocks import Picture
from unseen.reporting.choosing import MANY_ASSEMBLAGES, Role
from unseen.reporting.findings import Findings, MethodRows
from unseen.reporting.wording import described, in_lower_case, measure_of, named, options_used

_WIDTH, _HEIGHT = 4.3, 3.1


def _narrow(draw: Callable[[Axes], object], height: float = _HEIGHT) -> Callable[[Any], None]:
    def write(path: Any) -> None:
        with figure.panels(1, path, None, (_WIDTH, height), narrow=True) as (ax,):
            draw(ax)
            ax.set_title("")  # It is the spec, and the caption says that in words.

    return write


def _caption(run: MethodRows) -> str:
    options = ", ".join(options_used(run.spec, beyond_title=True))
    return f"{sentence_case(described(run))}{options and f' ({options})'}."


def curve(run: MethodRows, found: Findings, name: str = "") -> Picture:
    """One method's curves."""
    caption = _caption(run)
    if any(point.lower != point.upper for point in run.rows):
        kind = "prediction" if run.spec.descriptor.holds_truth else "pointwise"
        caption += f" Bands are {percent(found.settings.level)} {kind} intervals."
    if any(point.part == "observed" for point in run.rows):
        caption += " A dot is a sample as observed."
    if run.role is Role.CURVE and len(found.samples) > MANY_ASSEMBLAGES:
        caption += (
            f" These are {MANY_ASSEMBLAGES:,} of the {len(found.samples):,} assemblages, taken at "
            "even steps through the data."
        )
    draw = _narrow(lambda ax: plot_curves(run.rows, None, ax, most_named=0))
    return Picture(name or run.spec.text, caption, draw)


def estimates(rows: Results[Any], name: str, caption: str) -> Picture:
    """A row for each assemblage, sorted."""
    count = len({row.assemblage for row in rows})
    height = 4.0 if count > MOST_ROWS else max(0.9 + max(0.125 * count, 0.11 * len(rows)), 2.2)
    return Picture(name, caption, _narrow(lambda ax: plot_estimates(rows, None, ax), height))


def measure(run: MethodRows) -> Picture:
    return estimates(run.rows, run.spec.text, _caption(run))


def values_at_one_x(run: MethodRows) -> Picture:
    count = len(run.rows)
    height = 4.0 if count > MOST_ROWS else max(1.1 + 0.125 * count, 2.2)
    draw = _narrow(lambda ax: plot_curves(run.rows, None, ax), height)
    return Picture(f"{run.spec.text}-common", f"{measure_of(run)} at equal coverage.", draw)


def comparison(found: Findings) -> Picture:
    """The samples, the group means and the differences, for every measure."""
    first, *others = (rows for _, rows in found.differences)
    rows = sum(others, first)
    shown = "each pool's value" if found.design == "pooled" else "the samples and their means"
    caption = f"The groups at equal coverage: on the left {shown}, on the right the differences."
    return Picture("comparison", caption, rows.plot, wide=True)


def heat_map(run: MethodRows) -> Picture:
    caption = f"{_caption(run)} Each cell is a pair, and like assemblages stand together."
    return Picture(run.spec.text, caption, lambda to: plot_pairs(run.rows, to, None), wide=True)


def difference_band(band: Band, run: MethodRows, found: Findings) -> Picture:
    """Second less first along coverage, darker where the band leaves out 0."""
    first, second = band.rows[0].first, band.rows[0].second

    def draw(ax: Axes) -> None:
        style: dict[str, Any] = {"color": COLOURS[0], "linewidth": 0, "alpha": 0.18}
        apart = (band.signs != 0).tolist()
        ax.fill_between(band.x, band.lower, band.upper, **style)
        ax.fill_between(band.x, band.lower, band.upper, where=apart, **style)
        ax.plot(band.x, band.difference, color=COLOURS[0], linewidth=1.6)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.set(xlabel="Sample coverage", ylabel=f"{label(second, 18)} − {label(first, 18)}")

    caption = (
        f"The difference in {in_lower_case(measure_of(run))}, {named(second)} minus "
        f"{named(first)}. The {percent(found.settings.level)} band holds for all coverages at "
        "once, and is darker where it leaves out zero."
    )
    return Picture("difference", caption, _narrow(draw))
