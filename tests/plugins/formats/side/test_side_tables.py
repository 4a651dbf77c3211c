import zipfile

import pandas as pd
import pytest

import unseen
from unseen.reading.model.study import study_of

TABLE = unseen.MultiSample([[1, 2], [3, 4]], names=["1", "002"], species=["a", "b"])


def doses(sheet, table=TABLE):
    return study_of(unseen.read(table, metadata=sheet, by="dose")).groups


@pytest.mark.parametrize(
    "text",
    [
        "id,dose\n1,low\n002,high\n",
        "#SampleID\tdose\n#q2:types\tcategorical\n# a remark\n1\tlow\n002\thigh\n",
        "Our trial\n\nid;kind;dose\n1;species;low\n002;sample;high\n",
        '"","dose"\n"1","low"\n"002","high"\n',
        "site,Sample ID,dose\nnorth,1,low\nnorth,002,high\n",
        "pH,dose,sample\n5.5,low,1\n6.1,high,002\n",
        "id,dose,sample\n1,low,x\n002,high,y\n",
        "kind\tdose\n1\tx\tlow\n002\ty\thigh\n",
    ],
)
def test_forms_of_metadata(tmp_path, text):
    (tmp_path / "sheet").write_text(text)
    assert doses(tmp_path / "sheet") == {"1": "low", "002": "high"}


def test_a_frame_has_its_ids_in_the_index_or_the_first_column():
    frame = pd.DataFrame({"id": ["9", "1", "002"], "dose": ["", "low", "high"]})
    for sheet in (frame, frame[1:], frame.set_index("id"), frame.set_index("id")["dose"]):
        assert doses(sheet) == {"1": "low", "002": "high"}
    numbered = pd.DataFrame({"dose": [5, 10]}, index=[1, 2])
    assert doses(numbered, TABLE.named(["1", "2"])) == {"1": "5", "2": "10"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,dose\n1,low\n002,high\n1,low\n", "'1' has two rows, line 2 and line 4"),
        ("id,dose\n1,low\n,high\n", "line 3 names no sample"),
        ("id,dose,dose\n1,a,b\n", "several columns are called dose"),
        ("id,dose\n", "nothing under the header"),
    ],
)
def test_faulty_metadata(tmp_path, text, message):
    (tmp_path / "sheet").write_text(text)
    with pytest.raises(unseen.InputError, match=message):
        doses(tmp_path / "sheet")


@pytest.mark.parametrize(
    "text",
    [
        "Phylum,Species,ASV\nPa,uncultured,a\nPa,uncultured,b\n",
        "Group,Phylum,Scientific name\nmicrobe,Pa,a\nmicrobe,Pa,b\n",
        "id,Phylum,Species\na,Pa,x\nb,Pa,y\nb,Pa,y\n",
    ],
)
def test_the_ids_of_a_taxonomy_may_stand_in_any_column(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    rows = unseen.inspect(TABLE, taxonomy=tmp_path / "t.csv", rank="phylum")
    assert [(row.size, row.observed) for row in rows] == [(3, 1), (7, 1)]


def test_forms_of_taxonomy(tmp_path):
    lineages = "a\tk__Bacteria; p__Pa\nb\tk__Bacteria; p__Pa\n"
    (tmp_path / "bare.txt").write_text(lineages)
    (tmp_path / "list.csv").write_text("Kingdom,Phylum,Species\nBacteria,Pa,a\nBacteria,Pa,b\n")
    with zipfile.ZipFile(tmp_path / "t.qza", "w") as archive:
        archive.writestr("uuid/metadata.yaml", "type: FeatureData[Taxonomy]\n")
        archive.writestr("uuid/data/taxonomy.tsv", "Feature ID\tTaxon\n" + lineages)
    for name in ("bare.txt", "list.csv", "t.qza"):
        table = unseen.read(TABLE, taxonomy=tmp_path / name, rank="phylum").together()
        assert (table.species, table.to_dense().tolist()) == (("Pa",), [[3], [7]])
