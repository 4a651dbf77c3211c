"""What can be a source: DataFrames with ids, open files, other readers' frames and surveys."""

import io
import subprocess
import sys

import pandas as pd
import pytest

import unseen
from unseen import InputError, MultiSample, Survey, Tree
from unseen_core import Reading, reader

TABLE = "plot,Abax ovalis,Amara aenea\nP1,4,1\nP2,0,7\n"
OTUS = pd.DataFrame([[5, 3, 1, 1], [9, 0, 0, 0]], columns=["OTU1", "OTU2", "OTU3", "OTU4"])


def observed(data, **options):
    return {row.assemblage: row.observed for row in unseen.inspect(data, **options)}


@pytest.mark.parametrize("ids", [[2, 1], [1, 0], [101, 205]])
@pytest.mark.parametrize("in_index", [False, True])
def test_integer_ids_keep_their_metadata(ids, in_index):
    metadata = pd.DataFrame({"plot": ids[::-1], "habitat": ["field", "forest"]})
    if in_index:
        metadata = metadata.set_index("plot").rename_axis(None).assign(elevation=[7, 8])
        metadata = metadata[["elevation", "habitat"]]
    if in_index and ids == [1, 0]:
        metadata = metadata.rename_axis("plot")  # An unnamed 0, 1, … only numbers the rows.
    frame = unseen.estimate(OTUS.set_axis(ids), "observed", metadata=metadata).to_frame()
    assert frame["assemblage"].tolist() == list(map(str, ids))
    assert dict(zip(frame["habitat"], frame["estimate"], strict=True)) == {"forest": 4, "field": 1}


def test_integer_ids_without_column_names_are_not_counted():
    frame = pd.DataFrame([[5, 3, 1], [9, 0, 0]], index=[20, 10])
    rows = unseen.inspect(frame, species_in="columns")
    assert [(row.assemblage, row.size) for row in rows] == [("20", 9), ("10", 9)]


def test_metadata_that_counts_from_0_is_not_shifted():
    metadata = pd.DataFrame({"plot": [0, 1, 2], "habitat": ["field", "forest", "heath"]})
    with pytest.raises(InputError, match="numbered from 1"):
        unseen.read(OTUS, metadata=metadata)


def test_the_index_of_a_filtered_frame_is_no_column():
    frame = pd.DataFrame({"site": list("AABB"), "species": list("xyxz"), "count": [1, 0, 2, 3]})
    assert observed(frame[frame["count"] > 0]) == {"A": 1, "B": 2}
    wide = pd.read_csv(io.StringIO(TABLE))
    assert observed(wide.iloc[::-1]) == {"P2": 1, "P1": 2}


def test_metadata_keeps_its_types():
    metadata = pd.DataFrame(
        {
            "plot": ["P2", "P1"],
            "dose": pd.Categorical(["high", "low"], ["low", "high"], ordered=True),
            "day": pd.to_datetime(["2024-05-02", "2024-05-01"]),
            "burnt": [True, False],
            "pH": [6.125, 7.0],
            "tag": ["007", "010"],
        }
    )
    expected = metadata.iloc[::-1, 1:].reset_index(drop=True)
    survey = unseen.read(io.StringIO(TABLE), metadata=metadata)
    pd.testing.assert_frame_equal(unseen.inspect(survey).to_frame()[list(expected)], expected)
    records = survey.to_frame().drop_duplicates("sample").reset_index(drop=True)
    pd.testing.assert_frame_equal(records[list(expected)], expected)
    assert unseen.read(survey, where="pH=6.125").names == ["P2"]


def test_pandas_is_not_imported_without_metadata(file):
    code = "import sys, unseen; list(unseen.estimate(sys.argv[1:])); print('pandas' in sys.modules)"
    path = file("t.csv", "plot,Abax ovalis,Amara aenea|P1,4,1|P2,0,7")
    run = subprocess.run(
        [sys.executable, "-c", code, path, "example:birds"], capture_output=True, check=True
    )
    assert run.stdout.strip() == b"False"


def test_an_open_file_is_read_as_a_file(tmp_path):
    path = tmp_path / "traps.csv"
    path.write_text(TABLE)
    with path.open() as text, path.open("rb") as binary:
        for stream in (text, binary, io.StringIO(TABLE), io.BytesIO(TABLE.encode("utf-16"))):
            assert observed(stream) == {"P1": 2, "P2": 1}
    with pytest.raises(InputError, match=r"traps\.csv: the open file cannot be read"):
        unseen.read(text)
    sheet = io.StringIO("plot,soil\nP1,wet\nP2,wet\n")
    assert observed(io.StringIO(TABLE), metadata=sheet, group="soil") == {"wet": 2}
    assert len(unseen.read([io.StringIO(TABLE), io.StringIO(TABLE)]).names) == 4


@pytest.mark.parametrize(
    "names",
    [
        ["north.rds", "south.rds"],
        ["data/north.dat", "data/south.feather"],
        ["North.parquet", "South.parquet"],
        ["north.rds"],
        ["north.csv", "south.csv", "north.csv"],
    ],
)
def test_missing_files_are_not_species(names):
    with pytest.raises(InputError, match="no such file"):
        unseen.read(names)


@pytest.mark.parametrize(
    "names",
    [
        ["Poa.annua", "Bellis.perennis"],
        ["Abax.sp", "Amara.sp"],
        ["sp.a", "sp.b"],
        ["a.xy", "a.xy", "b.xy"],
    ],
)
def test_names_with_dots_are_species(names):
    assert observed(names) == {"sample": 2}


def test_frames_in_a_list_or_a_mapping():
    wide = pd.read_csv(io.StringIO(TABLE))
    assert observed([wide, wide.assign(plot=["Q1", "Q2"])]) == {"P1": 2, "P2": 1, "Q1": 2, "Q2": 1}
    assert observed({"a": wide, "b": wide}) == {"a/P1": 2, "a/P2": 1, "b/P1": 2, "b/P2": 1}
    frequencies = pd.DataFrame({"frequency": [1, 2], "species": [6, 3]})
    assert unseen.estimate({"x": frequencies}, "chao1")[0].estimate == 9 + 11 / 12 * 6
    detections = wide.set_index("plot") > 0
    assert [row.size for row in unseen.inspect({"a": detections, "b": detections})] == [2, 2]


@reader("frames", extensions=(".frame",))
def frames(source):
    """CSV, by way of pandas."""
    return Reading(pd.read_csv(source.path), "a frame")


@reader("bare-frames")
def bare_frames(source, *, skip: int = 0):
    """The same without a Reading, and only by name."""
    return pd.read_csv(source.path, skiprows=skip)


@pytest.fixture
def registry():
    registry = unseen.Registry()
    registry.add(frames)
    registry.add(bare_frames)
    return registry


def test_a_readers_frame_is_read_like_any_table(registry, file):
    path = file("t.frame", "plot,soil,Abax ovalis,Amara aenea|P1,wet,4,1|P2,wet,0,7")
    assert registry.read(path).names == ["P1", "P2"]
    assert registry.read(path).origins[0].reader == "frames"
    assert registry.read(path, group="soil").names == ["wet"]
    assert registry.inspect(path, kind="incidence", reader="bare-frames")[0].size == 2
    with pytest.raises(InputError, match="no such file"):
        registry.read(["a.frame", "a.frame", "b"])


def test_the_proposal_for_a_readers_frame_works(registry, file):
    table = "plot,altitude,Abax ovalis,Amara aenea|P1,310,14,1|P2,455,7,0"
    named = {"reader": "bare-frames:skip=2"}
    for path, options in (
        (file("t.frame", table), {}),
        (file("t.bin", f"<?xml|a,b,c,d,e,f|{table}"), named),
    ):
        with pytest.raises(InputError, match="altitude") as stop:
            registry.read(path, **options)
        assert [row.size for row in registry.inspect(path, **stop.value.remedy)] == [15, 7]
    survey = registry.read(file("t.frame", table), **stop.value.proposal.options)
    assert survey.origins[0].reader.startswith("frames + table:")


def test_surveys_with_different_trees_use_neither():
    def survey(name, length):
        table = MultiSample([[1, 1]], names=[name], species=["a", "b"])
        return Survey(table, tree=Tree([2, 2, -1], [length, length, 0], ["a", "b"]))

    short, long = survey("x", 1), survey("y", 50)
    assert unseen.read(short, long).notes[0].code == "conflicting-side-data"
    with pytest.raises(InputError, match="tree"):
        unseen.estimate([short, long], "faith-pd")
    for rows in (
        unseen.estimate([survey("x", 50), long], "faith-pd"),
        unseen.estimate([short, long], "faith-pd", tree=long.tree),
    ):
        assert [row.estimate for row in rows] == [100, 100]


@pytest.mark.parametrize("site", ["Somme estuary", "Somme", "Suma bay"])
def test_a_site_may_sound_like_a_sum(file, site):
    for lines in (f"{site},x,3|{site},y,1|B,x,2", f"B,x,2|{site},x,3|{site},y,1"):
        assert observed(file("t.csv", f"site,species,count|{lines}")) == {site: 2, "B": 1}


def test_sums_in_records_are_still_not_counted(file):
    assert observed(file("t.csv", "site,species,count|A,x,3|B,x,2|Somme,,5")) == {"A": 1, "B": 1}
    for lines in ("Somme,x,5|Somme,y,1", "Total,x,1|Total,y,1"):
        path = file("t.csv", f"site,species,count|A,x,3|A,y,1|B,x,2|{lines}")
        with pytest.raises(InputError, match="looks like a sum"):
            unseen.read(path)
    assert unseen.read(path, reader="table:keep=Total").names == ["A", "B", "Total"]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_empty_rows_are_units_where_blanks_are_zeros(file, delimiter):
    text = "Abax ovalis,Amara aenea,Poa annua|1,1,|,,|1,,1|,,|1,,1".replace(",", delimiter)
    survey = unseen.read(file("t.csv", text))
    assert "2 empty rows" in survey.origins[0].notes[0].message
    assert unseen.estimate(survey, "chao2")[0].estimate == pytest.approx(3 + 4 / 5 / 2)


def test_empty_rows_are_units_in_a_workbook(tmp_path):
    rows = [[1, 1, None], [None] * 3, [1, None, 1]]
    frame = pd.DataFrame(rows, columns=["Abax ovalis", "Amara aenea", "Poa annua"])
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    assert unseen.inspect(tmp_path / "t.xlsx")[0].size == 3
