"""Drawing the figures and filling the report's template."""

import base64
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from pathlib import Path
from typing import Any

import jinja2
from attrs import evolve, frozen

from unseen.discovery.catalogue import Catalogue
from unseen.engine.plan import Settings
from unseen.engine.workers.parallel import Progress, Workers
from unseen.output.atomic_write import replacing
from unseen.output.formatting import printable
from unseen.output.provenance import provenance
from unseen.output.results import Results
from unseen.plots import plot_notices
from unseen.reporting import answers, verdicts
from unseen.reporting.blocks import Gallery, Picture, Section
from unseen.reporting.choosing import FEW_ASSEMBLAGES, Role
from unseen.reporting.findings import Findings, find
from unseen.reporting.methods import MethodsWriter, citations_of
from unseen.reporting.references import References, linked
from unseen.reporting.sections import sections, shown_measures
from unseen.reporting.wording import source_of
from unseen_core import Notice, Survey, list_some

_MEDIA = {".svg": "image/svg+xml", ".png": "image/png"}


@frozen(eq=False)
class Report:
    """A page, with its results by name and its figures by file name.

    `left_out` says why methods are missing, and `notices` what is wrong with the figures.
    """

    html: str
    tables: dict[str, Results[Any]]
    figures: dict[str, bytes]
    left_out: dict[str, str]
    notices: list[Notice]

    def write(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as file:
            file.write(self.html.encode())

    def write_parts(self, folder: str | os.PathLike[str]) -> None:
        """The tables as CSV, and the figures."""
        for name, table in self.tables.items():
            table.to_csv(path=Path(folder, f"{name}.csv"))
        for name, figure in self.figures.items():
            with replacing(Path(folder, name)) as file:
                file.write(figure)


def build_report(
    catalogue: Catalogue,
    survey: Survey,
    methods: Sequence[object],
    settings: Settings,
    workers: Workers,
    *,
    command: str | None = None,
    reword: Callable[[str], str] = str,
) -> Report:
    """Compute, draw and write up a survey. `reword` puts messages in a front end's own words."""
    computing = _share_of_computing(len(survey.names), settings)
    scaled = evolve(workers, progress=lambda done: workers.report(computing * done))
    found = find(catalogue, survey, methods, settings, scaled)
    report = _written_up(
        found, lambda done: workers.report(computing + (0.98 - computing) * done), command, reword
    )
    workers.report(1.0)
    return report


def _written_up(
    found: Findings, progress: Progress, command: str | None, reword: Callable[[str], str]
) -> Report:
    references = References(citations_of(found.runs, found))
    body = sections(found, references)
    galleries = (block for part in body for block in part.blocks if isinstance(block, Gallery))
    pictures = [picture for gallery in galleries for picture in gallery.pictures]
    figures: dict[str, bytes] = {}
    sources: dict[Picture, str] = {}
    with plot_notices() as notices:
        for picture, (name, image) in zip(pictures, _drawn(pictures, found.few), strict=True):
            figures[name] = image
            encoded = base64.b64encode(image).decode()
            sources[picture] = f"data:{_MEDIA[Path(name).suffix]};base64,{encoded}"
            progress(len(figures) / len(pictures))
    writer = MethodsWriter(found, references)
    paragraph = writer.paragraph(shown_measures(found))
    cited = references.entries(writer.cited)
    further = references.entries(citations_of(found.runs, found))
    html = _template().render(
        title=list_some(map(source_of, found.survey.origins), 3),
        answers=_opening(found),
        sections=body,
        sources=sources,
        notices=notices,
        methods=paragraph,
        cited=map(linked, cited),
        further=[linked(entry) for entry in further if entry not in cited],
        command=command,
        record=provenance(found.catalogue, found.survey, found.settings),
        reword=reword,
    )
    tables = {name: rows._reworded(reword) for name, rows in _tables(found)}
    return Report(html, tables, figures, found.left_out, notices)


def _share_of_computing(assemblages: int, settings: Settings) -> float:
    """Of the whole time. The figures cost about as much as 80 samples, or 400 replicates."""
    cost = assemblages * (settings.replicates / 400 if assemblages <= FEW_ASSEMBLAGES else 1 / 80)
    return 0.95 * cost / (cost + 1)


def _opening(found: Findings) -> list[Section]:
    parts = {
        f"How many {found.species} are there?": answers.how_many(found),
        "How complete is the survey?": answers.how_complete(found),
        "What would more effort bring?": answers.more_effort(found),
        verdicts.question(found): verdicts.do_they_differ(found),
    }
    return [Section(title, blocks) for title, part in parts.items() if (blocks := list(part))]


def _drawn(pictures: Sequence[Picture], few: bool) -> Iterator[tuple[str, bytes]]:
    """Each figure's file. As an image, an SVG can run nothing; many lines make PNG the smaller."""
    with tempfile.TemporaryDirectory() as folder:
        for number, picture in enumerate(pictures, 1):
            stem = re.sub(r"[^A-Za-z0-9]+", "-", picture.name)[:60]
            path = Path(folder, f"{number}-{stem}.{'svg' if few else 'png'}")
            picture.draw(path)
            yield path.name, path.read_bytes()


def _tables(found: Findings) -> Iterator[tuple[str, Results[Any]]]:
    estimates = [run for run in found.runs if not run.is_curve]
    curves = [run for run in found.of(Role.CURVE, Role.OUTLOOK, Role.REQUESTED) if run.is_curve]
    parts: dict[str, list[Results[Any]]] = {
        "samples": [found.samples],
        "estimates": [run.rows for run in estimates if not found.is_joint(run)],
        "shared": [run.rows for run in estimates if found.is_joint(run)],
        "forecasts": [run.rows for run in found.of(Role.FORECAST)],
        "curves": [run.rows for run in curves],
        "equal-coverage": [run.rows for run in found.of(Role.EQUAL)],
        "differences": [rows for _, rows in found.differences],
    }
    for name, own in parts.items():
        if own:
            yield name, reduce(lambda first, second: first + second, own)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Whatever is not the template's own markup may be a user's text.
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("report.html")
