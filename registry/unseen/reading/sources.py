"""From the user's sources and side data to one Survey."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import evolve

from unseen.discovery.catalogue import Catalogue
from unseen.reading.columns import NoColumn, find, tables_of
from unseen.reading.combining import combine
from unseen.reading.files import name_of
from unseen.reading.options import check_options
from unseen.reading.preprocessing.pipeline import shaped
from unseen.reading.readers import EXAMPLE, STANDARD_INPUT, header_of, read_one, side_kinds
from unseen.reading.request import Filters, Request
from unseen.reading.study import with_side
from unseen.reading.taxa import has_lineages
from unseen_core import (
    Batch,
    FrequencyCounts,
    IncidenceMatrix,
    InputError,
    Kind,
    MultiSample,
    Notice,
    Origin,
    Reading,
    Source,
    SpeciesCounts,
    Survey,
    Tree,
    list_some,
    suggest,
)
from unseen_core._internal import Method, as_types, part_kinds, part_names

_DATA_TYPES = (Batch, MultiSample, SpeciesCounts, IncidenceMatrix)
# In an Origin: the data was given as one of our own types, so no reader read it.
_NO_READER = "none"
_DESCRIBING = ("metadata", "taxonomy")
_DATA_FILE = re.compile(
    r".\.(csv|tsv|tab|txt|xlsx?|ods|biom|qza|json|shared|k?report2?|bracken|histo?|zip|gz|bz2|xz)$",
    re.IGNORECASE,
)
# A longer list of text is species' names, whatever files there are.
_MOST_PATHS = 100_000


def read(catalogue: Catalogue, sources: Sequence[Any], options: Mapping[str, Any]) -> Survey:
    """Read every source, match their species, and choose and group their samples."""
    kinds = side_kinds(catalogue)
    check_options(options, kinds)
    sources = [one for source in sources for one in spread(source)]
    given = [kind for kind in ("tree", *kinds) if options.get(kind) is not None]
    # Readers of samples must know which columns these supply.
    side = {kind: _side(catalogue, kind, options) for kind in given if kind in _DESCRIBING}
    request = Request.of(options, {kind: found for kind, (_, found) in side.items()})
    filters: list[Filters] = []
    if len(sources) == 1 and isinstance(sources[0], Survey) and not options.get("counts"):
        _refuse_options("The data", options)
        survey = sources[0]
    else:
        filters = [request.filters() for _ in sources]
        survey = _read_all(catalogue, sources, options, request, filters)
    for kind in given:
        origins, found = side.get(kind) or _side(catalogue, kind, options)
        survey = evolve(survey, origins=(*survey.origins, *origins))
        if kind == "tree":
            survey = evolve(survey, tree=found)
        elif kind not in _DESCRIBING:
            survey = with_side(survey, (), **{kind: found})
    try:
        return shaped(survey, request, filters) if request else survey
    except NoColumn as error:
        # Readers of records report only some of their columns.
        known = [*error.known, *header_of(catalogue, sources[0] if sources else None)]
        hint = suggest(error.name, [name for name in known if name != error.name])
        raise InputError(error.message + hint) from None


def _read_all(
    catalogue: Catalogue,
    sources: Sequence[Any],
    options: Mapping[str, Any],
    request: Request,
    filters: Sequence[Filters],
) -> Survey:
    group = request.for_reader(_source(options), request.filters()).group
    try:
        readings = [
            _read_samples(catalogue, source, options, request.for_reader(_source(options), own))
            for source, own in zip(sources, filters, strict=True)
        ]
    except InputError as error:
        # A misspelt column of a side file is taken for one of the data.
        for name in group.split(",") if group and request.supplied else ():
            if repr(name.strip()) in error.message:
                have = f"The metadata and taxonomy have {list_some(request.supplied, 12)}."
                error.lines += (have + suggest(name, request.supplied),)
        raise
    if options.get("counts") is not None:
        readings.append(_typed_counts(options))
    if not readings:
        raise InputError(
            "No data was given. Name a file, or try example:birds or `counts='1:25,2+:64'`."
        )
    for condition in request.where:
        if met := {cell: None for own in filters for cell in own.met.get(condition, ())}:
            condition.check(met)
    filled = [Survey(found.data).parts[0] for _, found in readings if not _is_empty(found)]
    if not filled:
        origin = readings[0][0]
        if any(own.met for own in filters):
            raise InputError(f"{origin.source}: `where=` leaves no record. Loosen the conditions.")
        raise InputError(f"{origin.source}: {origin.description}. Check that the export finished.")
    readings = [
        (origin, _as_sample(origin, filled[0]) if _is_empty(found) else found)
        for origin, found in readings
    ]
    survey = combine([(origin, _with_groups(origin, found, group)) for origin, found in readings])
    notes = _filtering_note(survey)
    return with_side(survey, notes) if notes else survey


def _side(
    catalogue: Catalogue, kind: str, options: Mapping[str, Any]
) -> tuple[tuple[Origin, ...], Any]:
    """Side data, and its origin if it had to be read."""
    given = options[kind]
    if kind == "tree" and isinstance(given, Tree):
        return (), given
    source = Source(name=kind, wants=kind)
    origin, reading = read_one(catalogue, given, source, options.get(f"{kind}_reader"))
    if kind == "tree":
        found = reading.tree
    else:
        # An example's own data is its counts.
        found = reading.side.get(kind, None if origin.reader == "example" else reading.data)
    if found is None or (kind in _DESCRIBING and not isinstance(found, Mapping)):
        raise InputError(f"{origin.source} holds no {kind}. See `unseen list readers`.")
    return (origin,), found


def _is_empty(reading: Reading) -> bool:
    return isinstance(reading.data, list) and not reading.data


def _as_sample(origin: Origin, like: Any) -> Reading:
    """An empty source as a sample of the others' kind, so that it gets a row with a reason."""
    kind: Any = part_kinds(like)[0]
    name = "stdin" if origin.source == STANDARD_INPUT else name_of(Path(origin.source))
    kind = kind if kind in ("incidence", "pooled") else "abundance"
    return Reading(SpeciesCounts([], species=[], kind=kind, name=name), origin.description)


def _with_groups(origin: Origin, reading: Reading, group: str | None) -> Reading:
    """A reader that reports no column of `group` has pooled by it, so names are its cells."""
    if not group or origin.reader in ("example", _NO_READER):
        return reading
    metadata, taxonomy = (reading.side.get(kind, {}) for kind in _DESCRIBING)
    reported = any(
        find(name.strip(), [*metadata, *taxonomy]) for name in [group, *group.split(",")]
    )
    if reported or has_lineages(taxonomy):
        return reading
    cells = {name: name for name in Survey(reading.data).names}
    return evolve(reading, side={**reading.side, "metadata": {**metadata, group: cells}})


def _filtering_note(survey: Survey) -> list[Notice]:
    """Removing a whole table's singletons leaves each sample some, so no sample's check sees it."""
    table = next((one for one in tables_of(survey) if one.species and len(one) > 1), None)
    if table is None or all(origin.reader == _NO_READER for origin in survey.origins):
        return []
    if set(table.kinds) != {"abundance"} or table.pooled().f(1):
        return []
    if not next(table.frequencies()).f(1).any():
        return []
    message = (
        "No species is a singleton of the whole table. If those were removed, as in filtering "
        "sequence data, each sample lacks some of its own, and estimates of the unseen are too low."
    )
    return [Notice("no-table-singletons", message)]


def spread(source: Any) -> list[Any]:
    """A list is several sources if it looks so, and otherwise data."""
    if isinstance(source, list | tuple) and 0 < len(source) <= _MOST_PATHS:
        whole = (os.PathLike, Survey, *_DATA_TYPES)
        if any(isinstance(item, whole) for item in source) or _are_paths(source):
            return list(source)
    return [] if source is None else [source]


def _are_paths(items: Sequence[Any]) -> bool:
    """A mistyped path must be missed as a file, and never be counted as a species."""
    if not all(isinstance(item, str) for item in items):
        return False
    texts = set(items)
    paths = sum(
        bool(text.startswith(EXAMPLE) or _DATA_FILE.search(text) or os.path.isfile(text))
        for text in texts
    )
    return 2 * paths >= len(texts)


def _refuse_options(what: str, options: Mapping[str, Any]) -> None:
    given = [key for key in ("kind", "units", "species_in", "reader") if options.get(key)]
    if given:
        raise InputError(f"{what} is already read, so `{given[0]}=` cannot apply. Leave it out.")


def _typed_counts(options: Mapping[str, Any]) -> tuple[Origin, Reading]:
    units = options.get("units")
    kind: Kind = options.get("kind") or ("incidence" if units else "abundance")
    if units and kind == "pooled":
        raise InputError("`counts=`: pooled counts have no sample size. Leave `units=` out.")
    try:
        counts = FrequencyCounts.parse(str(options["counts"]), kind=kind, size=units)
    except InputError as error:
        raise InputError(f"`counts=`: {str(error).removeprefix('counts: ')}") from None
    size = "unknown size" if counts.known_size is None else f"size {counts.size:,.0f}"
    text = f"frequency counts of {counts.observed:,.0f} species, {kind}, {size}"
    # Stored results know this source by the command line's name for it.
    return Origin("--counts", "counts", text), Reading(counts, text)


def _source(options: Mapping[str, Any]) -> Source:
    kind, units, species_in = map(options.get, ("kind", "units", "species_in"))
    return Source(name="sample", kind=kind, units=units, species_in=species_in)


def _read_samples(
    catalogue: Catalogue, given: Any, options: Mapping[str, Any], source: Source
) -> tuple[Origin, Reading]:
    is_example = isinstance(given, str) and given.startswith(EXAMPLE)
    accepted = [type_ for method in catalogue.all(Method) for type_ in as_types(method.accepts)]
    if isinstance(given, (Survey, *_DATA_TYPES, *accepted)):
        _refuse_options(f"The {type(given).__name__}", options)
        survey = given if isinstance(given, Survey) else Survey(given)
        text = type(given).__name__
        return Origin("data", _NO_READER, text), Reading(
            survey.parts, text, tree=survey.tree, side=survey.side
        )
    origin, reading = read_one(catalogue, given, source, options.get("reader"))
    if _is_empty(reading):
        return origin, reading
    parts = Survey(() if reading.data is None else reading.data).parts
    if not parts:
        raise InputError(f"{origin.source} holds no samples. If it is a tree, give it as `tree=`.")
    if is_example:
        # Saying what the example already is does no harm.
        kinds = {kind for part in parts for kind in part_kinds(part)}
        _refuse_options(given, {**options, "kind": None} if kinds == {source.kind} else options)
    repeated = [n for n, c in Counter(n for p in parts for n in part_names(p)).items() if c > 1]
    if repeated:
        raise InputError(f"{origin.source}: several assemblages are called {repeated[0]}.")
    return origin, reading
