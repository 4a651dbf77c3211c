import json

import numpy as np
import pytest

import unseen
from unseen_core import AssemblageSets, Target, estimator


def named(name):
    return unseen.estimate(unseen.SpeciesCounts([1, 1, 2, 3], name=name), "chao1")


def test_control_characters_never_reach_a_terminal():
    name = "a\x1b[2J\x9b\x7f\u202eb"
    results = named(name)
    for text in (results.to_csv(), results.to_json(), repr(results), results._repr_html_()):
        assert not set(text) & set(name[1:-1]) - set("[2J")
    assert r"a\x1b[2J\x9b\x7f\u202eb" in results.to_csv()
    assert json.loads(results.to_json())["results"][0]["assemblage"] == name


def test_a_notebook_shows_names_as_text():
    results = named("<b>")
    assert "&lt;b&gt;" in results._repr_html_()
    assert "chao1" in repr(results)


def test_a_repr_is_short_however_many_rows_there_are():
    results = unseen.estimate(unseen.MultiSample([[1, 1, 2, 5]] * 500), "chao1")
    assert len(repr(results).splitlines()) < 25
    assert "500 rows" in repr(results)


def test_added_results_state_where_each_part_came_from():
    first = unseen.estimate("example:birds", "chao2", rng=1)
    second = unseen.estimate([5, 2, 1, 1], "chao1", level=0.9, rng=2)
    provenance = json.loads((first + second).to_json())["provenance"]
    assert list(provenance["methods"]) == ["chao2", "chao1"]
    assert [source["source"] for source in provenance["sources"]] == ["example:birds", "list"]
    assert (provenance["seed"], provenance["level"], provenance["replicates"]) == (None, None, 200)
    parts = [(part["rows"], part["seed"], part["level"]) for part in provenance["parts"]]
    assert parts == [(2, 1, 0.95), (1, 2, 0.9)]
    assert "each row's own interval" in (first + second).plot().get_xlabel()
    assert "parts" not in (first + unseen.estimate("example:birds", "ice", rng=1)).provenance
    with pytest.raises(TypeError, match="Cannot add Curves to Estimates"):
        first + unseen.curve([2, 1], at=2)


def test_added_comparisons_can_be_plotted():
    both = unseen.compare("example:birds", "chao2") + unseen.compare("example:birds", "ice")
    assert both.plot().size == 4


def test_a_z_test_is_named_after_its_variance_method():
    assert unseen.compare("example:birds", "chao2")[0].test == "delta"
    assert unseen.compare("example:birds", "chao2", variance="bootstrap")[0].test == "bootstrap"


def test_the_extension_sets_the_delimiter_unless_one_is_given(tmp_path):
    results, path = unseen.inspect([2, 1]), tmp_path / "a.tsv"
    results.to_csv(path=path)
    assert path.read_text().startswith("assemblage\tkind")
    results.to_csv(",", path=path)
    assert path.read_text().startswith("assemblage,kind")


def test_a_target_describes_itself_to_the_output():
    def alike(sets):
        return np.full(len(sets), 40.0)

    def pairs(survey):
        yield AssemblageSets.of(survey, pairs=True)

    for target, diagonal in ((Target("likeness", identical=100), 100), ("similarity", 1)):
        method = estimator("alike", target=target, accepts=AssemblageSets, prepare=pairs)(alike)
        square = unseen.estimate("example:birds", method, variance="none").to_square()
        assert square.to_numpy().tolist() == [[diagonal, 40], [40, diagonal]]
    mass = estimator("mass", target=Target("g", label="total mass"))(lambda sample: sample.size)
    assert unseen.estimate([3, 1], mass, variance="none").plot().get_xlabel() == "Total mass"
