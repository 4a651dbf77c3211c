"""The steps in their order, and the labels that the result carries."""

from collections.abc import Sequence

from unseen.reading.columns import SAMPLE, Labels, find, refuse_blanks
from unseen.reading.preprocessing import selecting
from unseen.reading.preprocessing.matching import joined_metadata, joined_taxonomy
from unseen.reading.preprocessing.pooling import pooled
from unseen.reading.request import Filters, Request, descriptive
from unseen.reading.study import study_of, with_side, with_study
from unseen_core import InputError, Notice, Survey, list_some, loose_name
from unseen_core._internal import sizes_of


def shaped(survey: Survey, request: Request, filters: Sequence[Filters]) -> Survey:
    """Join the side files, and then apply `where`, `rank`, `min_size` and `group` in this order.

    `filters` tell, source by source, which conditions its reader has applied already.
    """
    if request.metadata:
        by_name = [one for one in request.where if one.column == SAMPLE]
        excused = {n for n in survey.names if not all(one.passes(n) for one in by_name)}
        survey = joined_metadata(survey, request, excused)
    if request.taxonomy:
        survey = joined_taxonomy(survey, request)
    whole = Labels(survey)
    empty = {name for name, size in sizes_of(survey).items() if size == 0}
    for condition in request.where:
        sources = zip(survey.origins, filters, strict=False)
        done = {name for o, own in sources if condition in own.met for name in o.assemblages}
        if done and done >= set(survey.names) - empty:
            continue
        # An earlier condition may have removed every sample that has one of the values.
        listed = [*whole.column(condition.column, "where").cells.values()]
        listed += [cell for own in filters for cell in own.met.get(condition, ())]
        survey = selecting.where(survey, condition, listed, done)
    if request.rank:
        survey = selecting.at_rank(survey, request.rank)
    if request.min_size:
        survey = selecting.at_least(survey, request.min_size)
    if request.group:
        labels = Labels(survey)
        known = [*labels.metadata, *survey.side.get("taxonomy", ())]
        survey = pooled(survey, request.group_columns(known), request.supplied)
        # Grouping units or taxa can make assemblages smaller than the samples were.
        survey = selecting.at_least(survey, request.min_size) if request.min_size else survey
    notes = _similar_cells(whole, request)
    return _labelled(with_side(survey, notes), request)


def _similar_cells(labels: Labels, request: Request) -> list[Notice]:
    """A note on labels that may be one typed in two ways, in each column that is used."""
    named = [*(one.column for one in request.where), request.by, request.subject]
    named += request.group_columns(labels.metadata)
    notes = []
    for column in dict.fromkeys(find(name.strip(), labels.metadata) for name in named if name):
        first: dict[str, str] = {}
        pairs = [
            f"{other} and {cell}"
            for cell in dict.fromkeys(labels.metadata[column].values() if column else ())
            if (other := first.setdefault(loose_name(cell), cell)) != cell
        ]
        message = (
            f"In the column {column}, {list_some(pairs, 3)} were kept apart, though they differ "
            "only in case, spacing, _ or '.'. If they are the same, spell them alike."
        )
        notes += [Notice("similar-names", message)] if pairs else []
    return notes


def _labelled(survey: Survey, request: Request) -> Survey:
    """Record the keywords, each assemblage's group and subject, and the metadata to show."""
    labels, study = Labels(survey), study_of(survey)
    by, groups = _cells(labels, survey, request.by or study.by, "by")
    subject, subjects = _cells(labels, survey, request.subject or study.subject, "subject")
    several = study.group if len(study.group) > 1 else ()
    shown = [*study.metadata, *descriptive(request.metadata or {}), *several, by, subject]
    return with_study(
        survey,
        where=(*study.where, *map(str, request.where)),
        rank=request.rank or study.rank,
        min_size=request.min_size or study.min_size,
        by=by,
        groups=groups,
        subject=subject,
        subjects=subjects,
        metadata={
            column: labels.by_assemblage(labels.metadata[column])
            for column in shown
            if column and column in labels.metadata
        },
    )


def _cells(
    labels: Labels, survey: Survey, name: str | None, keyword: str
) -> tuple[str | None, dict[str, str]]:
    """The column that `by` or `subject` names, and each assemblage's cell in it."""
    if name is None:
        return None, {}
    study = study_of(survey)
    pools = study.pools
    if pools and not find(name, labels.metadata) and (within := find(name, pools.metadata)):
        if keyword == "by":
            raise _not_constant(within, "the samples of a group", [*study.group, within])
        blank = [row for row, cell in enumerate(pools.metadata[within]) if not cell]
        refuse_blanks(within, pools.samples[blank].tolist(), keyword)
        return within, {}
    column = labels.column(name, keyword)
    if column.of_species:
        raise InputError(
            f"`{keyword}=` takes a column of the samples, but {column.name} describes species. "
            "Make an assemblage of each in each sample first.",
            remedy={"group": ",".join([*(study.group or [SAMPLE]), column.name])},
        )
    cells = labels.by_assemblage(column.cells)
    if mixed := [name for name in survey.names if name not in cells]:
        group = [SAMPLE] * (len(survey.names) > 1) + [column.name]
        raise _not_constant(
            column.name, f"the sampling units of {list_some(mixed)}", group, keyword
        )
    refuse_blanks(column.name, [name for name, cell in cells.items() if not cell], keyword)
    return column.name, cells


def _not_constant(column: str, what: str, group: list[str], keyword: str = "by") -> InputError:
    return InputError(
        f"`{keyword}=` labels whole assemblages, but {what} differ in {column}. Group by it.",
        remedy={"group": ",".join(group)},
    )
