"""The two steps of reading a table: propose a layout, and apply it or stop."""

from collections.abc import Mapping, Sequence

from attrs import evolve

from unseen_core import InputError, Kind, Reading, Source, Survey, list_some
from unseen_formats.assembly.assemblages import assemble
from unseen_formats.assembly.cells import Cells
from unseen_formats.layouts.frequency_tables import read_classes, read_marked
from unseen_formats.layouts.lists import read_list, read_lists
from unseen_formats.layouts.long import Rows, read_records
from unseen_formats.layouts.wide import counts_of
from unseen_formats.proposing.draft import Draft
from unseen_formats.proposing.lists import as_classes, as_list, as_lists, upright
from unseen_formats.proposing.long import as_records
from unseen_formats.proposing.proposal import OPTION_ROLES, Proposal, layout_of, listing
from unseen_formats.proposing.wide import as_wide
from unseen_formats.tabular import vocabulary
from unseen_formats.tabular.column_options import Choices
from unseen_formats.tabular.sheets import Unsettled
from unseen_formats.tabular.table import Table


def read_table(
    source: Source,
    table: Table,
    choices: Choices,
    settings: Mapping[str, str],
    doubts: Sequence[str],
) -> Reading:
    """`settings` are the reader's options that name no role, and `doubts` those met before."""
    draft = Draft(source, upright(table), choices)
    draft.doubts += doubts
    is_long = as_list(draft) or as_classes(draft) or as_lists(draft) or as_records(draft)
    cells = None if is_long else as_wide(draft)
    proposal = draft.proposal(settings)
    # A proposal in doubt is applied too, so that one stop tells whatever else is in its way.
    agreed = evolve(source, kind=draft.kind)
    try:
        reading = _apply(agreed, draft.table, proposal, cells, draft.choices)
    except Unsettled:
        raise
    except InputError as error:
        if proposal.sure:
            error.proposal = evolve(proposal, doubts=(error.message,))
            raise
        proposal = evolve(proposal, doubts=(*proposal.doubts, f"Besides, {error.message}"))
        raise _stop(source, table, proposal) from None
    proposal = evolve(proposal, kind=_kind_of(reading))
    if not proposal.sure:
        raise _stop(source, table, proposal)
    unused_ids = [draft.table.name(column) for column in draft.unused_ids]
    return evolve(reading, proposal=proposal, unused_ids=unused_ids)


def _kind_of(reading: Reading) -> Kind | None:
    parts = Survey(reading.data).parts
    kinds = {kind for part in parts for kind in getattr(part, "kinds", None) or [part.kind]}
    return kinds.pop() if len(kinds) == 1 else None


def _stop(source: Source, table: Table, proposal: Proposal) -> InputError:
    first, *others = proposal.doubts
    others += [n.message for n in table.sheet.notes if n.code in ("odd-counts", "possible-total")]
    return InputError(
        " ".join([first[0].lower() + first[1:], *others]),
        lines=[*listing(proposal), "If that is right, read it so; if not, change what is named:"],
        remedy=({"species_in": None} if source.species_in else {}) | proposal.options,
        proposal=proposal,
    )


def _apply(
    source: Source, table: Table, proposal: Proposal, cells: Cells | None, choices: Choices
) -> Reading:
    roles = [column.role for column in proposal.columns]
    layout, named = layout_of(roles), table.described(source).values()
    ranks = vocabulary.RANK if source.labels or source.group else ()
    spare = [i for i, role in enumerate(roles) if role == "metadata"]
    if unused := [table.name(i) for i in spare if i not in named and table.keys[i] not in ranks]:
        hint = " One of them can name the assemblages, with `group=`." * (layout == "species")
        table.sheet.note("ignored-columns", f"Counted nothing in {list_some(unused, 8)}.{hint}")
    if cells:
        return assemble(source, counts_of(source, proposal, cells, choices), table.sheet.notes)
    used = [i for i, role in enumerate(roles) if role in OPTION_ROLES]
    if layout == "names":
        return read_lists(source, table, used)
    if len(used) == 1 and not spare and not named:
        return read_list(source, table, used[0], choices, names=layout == "species")
    rows = Rows(source, table, proposal, choices)
    if layout in ("frequency", "once"):
        return read_classes(rows) if layout == "frequency" else read_marked(rows)
    return read_records(rows, choices)
