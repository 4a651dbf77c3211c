"""What was read, as records that can be saved, and subsamples of it."""

import csv
import io
import re
from numbers import Integral
from typing import Any

import numpy as np
from attrs import evolve

from unseen.output.results import csv_cell
from unseen.reading.model.metadata import NUMBER
from unseen.reading.model.study import study_of
from unseen.reading.model.subsampling import LARGEST_URN, MAX_DRAWN_SINGLY, subsample_rows
from unseen.reading.preprocessing.pipeline import finish
from unseen.reading.sources import samples_of
from unseen_core import InputError, MultiSample, Notice, Survey, list_some
from unseen_core._internal import named_stream

_LOOKS_ESCAPED = re.compile(r"'+[=+\-@]")


def rarefy(survey: Survey, size: int, seed: int) -> Survey:
    """Subsample every sample to `size` individuals, and leave out those that have fewer."""
    if isinstance(size, bool) or not isinstance(size, Integral) or size < 1:
        raise InputError(f"`rarefy=` must be a whole number of individuals, not {size!r}.")
    samples = samples_of(survey)
    for part, rows in samples.parts_with_rows():
        if not isinstance(part, MultiSample) or set(part.kinds) != {"abundance"}:
            names = samples.assemblages[rows][samples.kinds[rows] != "abundance"]
            raise InputError(
                "`rarefy=` needs each species' number of individuals, which "
                f"{list_some(dict.fromkeys(names if len(names) else samples.ids[rows]))} lacks. "
                "Leave it out, or use `unseen curve`."
            )
    sizes = samples.sizes
    if sizes.max() < size:
        raise InputError(
            f"`rarefy={size}` leaves no sample: the largest has {sizes.max():,.0f} individuals. "
            "Lower it."
        )
    if sizes.max() > LARGEST_URN and size > MAX_DRAWN_SINGLY:
        raise InputError(
            f"`rarefy=` draws at most {MAX_DRAWN_SINGLY:,} from a billion individuals or more. "
            "Lower it."
        )
    too_small = [f"{samples.ids[row]} ({sizes[row]:,.0f})" for row in np.flatnonzero(sizes < size)]
    samples = samples.keep(sizes >= size)
    if too_small:
        listed = list_some(too_small, len(too_small))
        message = f"Left out the samples of fewer than {size:,} individuals: {listed}."
        samples = samples.noting(Notice("small-samples", message))

    parts = []
    for part, rows in samples.parts_with_rows():
        # A sample's draw depends on its name, and not on which other samples there are.
        streams = (named_stream(seed, name) for name in samples.ids[rows])
        parts.append(subsample_rows(streams, part, np.full(len(rows), size)))
    return finish(survey, evolve(samples, parts=parts), study_of(survey))


def records_as_text(survey: Survey, delimiter: str) -> str:
    """Return the survey's records as CSV, with the metadata as it was written."""
    frame = survey.to_frame()
    study = study_of(survey)
    written = study.sample_metadata(typed=False)
    columns = [frame.iloc[:, index] for index in range(frame.shape[1])]
    if written is not None:
        cells = written.reindex(frame["sample"])
        columns[-cells.shape[1] :] = [cells[name] for name in cells.columns]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\r\n")
    writer.writerow(map(_escaped, frame.columns))
    writer.writerows(zip(*map(_cells, columns), strict=True))
    return text.getvalue()


def _cells(column: Any) -> Any:
    codes, values = column.factorize()
    texts = [_escaped(str(value)) for value in values]
    return np.array([*texts, ""], dtype=object)[codes]


def _escaped(text: str) -> str:
    """Return a cell that no spreadsheet takes for a formula, and that reads back as `text`."""
    if NUMBER.fullmatch(text):
        return text
    return f"'{text}" if _LOOKS_ESCAPED.match(text) else str(csv_cell(text))
