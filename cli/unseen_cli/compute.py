"""The commands that work on data: inspect, estimate, curve and report."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Context, Option

import unseen
from unseen_cli import options as o
from unseen_cli import terminal, views
from unseen_cli.output import Destination, check_target


def _destination(context: Context) -> Destination:
    given = context.params
    path, plot = (given.get(key) and Path(given[key]) for key in ("output", "plot"))
    return Destination.checked(
        given["format"], path, plot, [*(given["sources"] or ()), given["tree"]]
    )


def inspect(
    context: Context,
    sources: o.Sources = None,
    counts: o.Counts = None,
    kind: o.Kind = None,
    units: o.Units = None,
    species_in: o.SpeciesIn = None,
    group: o.Group = None,
    reader: o.Reader = None,
    tree: o.Tree = None,
    tree_reader: o.TreeReader = None,
    format: o.Format = None,
    output: o.Output = None,
) -> None:
    """Check how a file is read, and see each assemblage's counts."""
    destination = _destination(context)
    results = unseen.inspect(o.read_survey(context, sources))
    destination.write(results, lambda: views.samples_table(results))


def estimate(
    context: Context,
    sources: o.Sources = None,
    methods: o.Methods = None,
    variance: o.Variance = None,
    one_sided: Annotated[bool, Option("--one-sided", help="Give only the lower limit.")] = False,
    details: Annotated[bool, Option("--details", help="Show each method's details.")] = False,
    plot: o.Plot = None,
    counts: o.Counts = None,
    kind: o.Kind = None,
    units: o.Units = None,
    species_in: o.SpeciesIn = None,
    group: o.Group = None,
    reader: o.Reader = None,
    tree: o.Tree = None,
    tree_reader: o.TreeReader = None,
    level: o.Level = 0.95,
    replicates: o.Replicates = 200,
    seed: o.Seed = o.DEFAULT_SEED,
    format: o.Format = None,
    output: o.Output = None,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
) -> None:
    """Estimate richness, unseen species included."""
    destination = _destination(context)
    survey = o.read_survey(context, sources)
    with terminal.progress("Estimating") as progress:
        results = unseen.estimate(
            survey, methods, one_sided=one_sided, progress=progress, **o.run_options(context)
        )
    destination.write(results, lambda: views.estimates_table(results, details))


def curve(
    context: Context,
    sources: o.Sources = None,
    methods: o.Methods = None,
    at: Annotated[
        str | None,
        Option(metavar="X,X,…|common", help="Where to evaluate; common compares at one point."),
    ] = None,
    variance: o.Variance = None,
    plot: o.Plot = None,
    counts: o.Counts = None,
    kind: o.Kind = None,
    units: o.Units = None,
    species_in: o.SpeciesIn = None,
    group: o.Group = None,
    reader: o.Reader = None,
    tree: o.Tree = None,
    tree_reader: o.TreeReader = None,
    level: o.Level = 0.95,
    replicates: o.Replicates = 200,
    seed: o.Seed = o.DEFAULT_SEED,
    format: o.Format = None,
    output: o.Output = None,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
) -> None:
    """Compute rarefaction, extrapolation and other curves."""
    destination = _destination(context)
    survey = o.read_survey(context, sources)
    with terminal.progress("Computing curves") as progress:
        results = unseen.curve(survey, methods, at=at, progress=progress, **o.run_options(context))
    destination.write(results, lambda: views.curves_table(results))


def report(
    context: Context,
    sources: o.Sources = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE.html", help="The page to write.")
    ] = Path("report.html"),
    method: Annotated[
        list[str] | None,
        Option(
            "--method", "-m", metavar="SPEC", help="An estimator or curve to add; may be repeated."
        ),
    ] = None,
    counts: o.Counts = None,
    kind: o.Kind = None,
    units: o.Units = None,
    species_in: o.SpeciesIn = None,
    group: o.Group = None,
    reader: o.Reader = None,
    tree: o.Tree = None,
    tree_reader: o.TreeReader = None,
    level: o.Level = 0.95,
    replicates: o.Replicates = 200,
    seed: o.Seed = o.DEFAULT_SEED,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
) -> None:
    """Write one HTML page with estimates, curves and what they mean."""
    check_target(output, [*(sources or ()), tree])
    if output.suffix.lower() not in (".html", ".htm"):
        raise unseen.InputError(f"{output}: a report's name must end in .html. Print it for a PDF.")
    survey = o.read_survey(context, sources)
    seeded = any(word.partition("=")[0] == "--seed" for word in context.obj)
    command = shlex.join(["unseen", *context.obj, *([] if seeded else ["--seed", str(seed)])])
    with terminal.progress("Reporting") as progress:
        left_out = unseen.report(
            survey,
            output,
            methods=method,
            command=command,
            progress=progress,
            **o.run_options(context),
        )
    for spec, reason in left_out.items():
        terminal.tell(f"warning [left-out] {spec}: {reason}")
    terminal.tell(f"Wrote {output}")
