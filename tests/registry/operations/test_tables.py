"""Records of what was read: they read back to the same results, and can be rarefied."""

import numpy as np
import pandas as pd
import pytest

import unseen
from unseen import InputError, MultiSample
from unseen.operations.tables import records_as_text
from unseen_formats.tabular import vocabulary

STUDY = ("example:study", "--metadata", "example:study-metadata")


def results(data, **options):
    rows = unseen.inspect(data, **options)
    return [(row.assemblage, row.kind, row.size, row.observed, row.f1, row.f2) for row in rows]


def test_the_columns():
    frame = unseen.read("example:study", metadata="example:study-metadata").to_frame()
    assert list(frame) == ["sample", "species", "count", "treatment", "plot", "season"]
    table = unseen.read("example:study").together()
    wide = frame.pivot(index="sample", columns="species", values="count")
    wide = wide.reindex(index=table.names, columns=table.species).fillna(0)
    np.testing.assert_array_equal(wide, table.to_dense())


@pytest.mark.parametrize(
    "arguments",
    [
        STUDY,
        (*STUDY, "--group", "treatment"),
        (*STUDY, "--kind", "incidence"),
        (*STUDY, "--kind", "incidence", "--group", "season"),
        (*STUDY, "--taxonomy", "example:study-taxonomy", "--group", "plot,phylum"),
        ("example:birds",),
        ("example:birds", "example:study"),
    ],
)
@pytest.mark.parametrize("name", ["t.csv", "t.tsv"])
def test_the_file_reads_back(cli, tmp_path, arguments, name):
    path = str(tmp_path / name)
    assert cli("table", *arguments, "-o", path).status == 0
    assert cli("estimate", path).out == cli("estimate", *arguments).out != ""


def test_a_comparison_reads_back(cli, tmp_path):
    path, design = str(tmp_path / "t.csv"), ("--by", "treatment", "--subject", "plot")
    cli("table", *STUDY, "-o", path)
    assert cli("compare", path, *design).out == cli("compare", *STUDY, *design).out != ""


@pytest.mark.parametrize(
    "data",
    [
        MultiSample([[3, 1], [0, 0], [1, 2]], names=["001", "empty", "1"], species=["1", "01"]),
        MultiSample([[3, 1], [1, 2]], names=["=A1", "Total"], species=["NA", "-x"]),
        MultiSample([[3, 1], [1, 2]], names=["#a", "'@b"], species=["a,b", 'c"d']),
        MultiSample([[3, 1], [1, 2]], kind=["incidence", "abundance"], size=[7, None]),
        MultiSample([[3, 1], [1, 2]], kind="incidence"),
        MultiSample([[3, 1], [1, 2]], kind="pooled"),
        {"a": [4, 1, 1], "b": [2, 2]},
    ],
)
def test_awkward_data_reads_back(data, tmp_path):
    survey = unseen.read(data)
    path = tmp_path / "t.csv"
    path.write_text(records_as_text(survey, ","))
    assert "\n=" not in path.read_text()
    assert results(path) == results(survey.to_frame()) == results(survey)


def test_no_header_of_the_metadata_changes_the_reading():
    table = MultiSample([[3, 1], [1, 2], [2, 2]], names=list("abc"), species=["x", "y"])
    words = vocabulary.PLACE | vocabulary.UNITS | vocabulary.FEATURE | vocabulary.COUNT
    plain = sorted(word for word in words if not word.endswith(("name", "code", "number", "s")))
    exports = ["eventID", "gbifID", "occurrenceID", "basisOfRecord", "occurrence_status"]
    for header in [
        *plain,
        *exports,
        "units",
        "sites",
        "kind",
        "species",
        "genus",
        "Site (name)",
        "siteID",
    ]:
        metadata = pd.DataFrame({"row": list("abc"), header: [5, 5, 6]})
        frame = unseen.read(table, metadata=metadata, metadata_reader="metadata").to_frame()
        assert results(frame) == results(table), header


def test_rarefying_draws_without_replacement():
    counts = np.array([6, 3, 1, 1, 1])
    table = MultiSample(np.tile(counts, (2000, 1)), species=list("abcde"))
    wide = (
        unseen.table(table, rarefy=4, rng=1)
        .pivot(index="sample", columns="species", values="count")
        .fillna(0)
    )
    assert (wide.sum(axis=1) == 4).all()
    assert (wide <= counts).all(axis=None)
    # The hypergeometric mean and variance. With replacement, the variance would be 1.
    np.testing.assert_allclose(wide.mean(), 4 * counts / 12, atol=0.07)
    assert wide["a"].var() == pytest.approx(8 / 11, abs=0.08)


def test_rarefying_names_the_samples_that_are_too_small():
    table = MultiSample([[3, 1], [40, 20], [3e9, 1e9]], names=list("abc"), species=["x", "y"])
    with pytest.warns(UserWarning, match=r"fewer than 10 individuals: a \(4\)"):
        frame = unseen.table(table, rarefy=10, rng=1)
    assert frame.groupby("sample")["count"].sum().to_dict() == {"b": 10, "c": 10}
    alone = unseen.table(table.take([1]), rarefy=10, rng=1)
    assert alone["count"].tolist() == frame[frame["sample"] == "b"]["count"].tolist()


@pytest.mark.parametrize(
    ("data", "size", "message"),
    [
        ("example:birds", 5, "number of individuals, which North, South lacks"),
        ([3, 1], 5, "the largest has 4"),
        ([3, 1], 0, "whole number"),
        ("example:cottontails", None, "cannot be written as records"),
    ],
)
def test_what_cannot_be_done_is_refused(data, size, message):
    with pytest.raises(InputError, match=message):
        unseen.table(data, rarefy=size)


def test_records_may_be_rearranged_in_a_spreadsheet(tmp_path):
    frame = unseen.table("example:birds")
    frame = frame[frame.columns[::-1]].rename(columns=str.upper)
    frame["KIND"] = "Incidence"
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert results(tmp_path / "t.csv") == results(frame) == results("example:birds")
