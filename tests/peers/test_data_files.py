"""Every real data file reads as it stands, and holds what its source says."""

import pytest

import unseen

SPADER = "spader:type="
# File: options, and each assemblage's kind, size and observed richness as the sources give them.
FILES = {
    "spider_abundance.csv": ({}, "abundance", [168, 252], [26, 37]),
    "ant_incidence_freq.csv": ({}, "incidence", [599, 230, 150, 200, 200], None),
    "bird_abundance.csv": ({}, "abundance", [202, 307], [27, 38]),
    "bird_north_incidence_raw.csv": ({}, "incidence", [12], [27]),
    "bird_south_incidence_raw.csv": ({}, "incidence", [17], [38]),
    "ciliates_EtoshaPan_incidence_raw.csv": ({}, "incidence", [19], None),
    "ciliates_CentralNamibDesert_incidence_raw.csv": ({}, "incidence", [17], None),
    "ciliates_SouthernNamibDesert_incidence_raw.csv": ({}, "incidence", [15], None),
    "bci_abundance.csv": ({}, "abundance", None, None),
    "mppp_swine.csv": ({}, "abundance", [9988], [8833]),
    "mppp_accident.csv": ({}, "abundance", [2028], [1621]),
    "mppp_tomato.csv": ({}, "abundance", [2586], [1825]),
    "mppp_bird.csv": ({}, "abundance", [645], [72]),
    "spader_ChaoSpecies_Abu.txt": ({}, "abundance", None, [25]),
    "spader_ChaoSpecies_Abu_count.txt": ("abundance_freq_count", "abundance", [1008], [188]),
    "spader_ChaoSpecies_Inci.txt": ("incidence_freq", "incidence", [121], [34]),
    "spader_ChaoSpecies_Inci_count.txt": ("incidence_freq_count", "incidence", [18], [76]),
    "spader_ChaoSpecies_Inci_raw.txt": ({"species_in": "rows"}, "incidence", [18], [76]),
    "spader_ChaoShared_Abu.txt": ({"species_in": "rows"}, "abundance", None, None),
    "spader_ChaoShared_Inci.txt": ("incidence_freq", "incidence", [16, 17], None),
    "spader_ChaoShared_Inci_raw.txt": ("incidence_raw,units=16,17", "incidence", [16, 17], None),
}


def summary(row):
    return row.kind, row.size, row.observed, row.f1, row.f2, row.f3, row.f4


@pytest.mark.parametrize("name", FILES)
def test_a_file_holds_what_the_peers_were_given(reference, expected, sample_of, name):
    options, kind, sizes, observed = FILES[name]
    options = {"reader": SPADER + options} if isinstance(options, str) else options
    survey = unseen.read(reference(f"data/{name}"), **options)
    rows = unseen.inspect(survey)
    assert not survey.origins[0].notes
    assert {row.kind for row in rows} == {kind}
    assert sizes in (None, [row.size for row in rows])
    assert observed in (None, [row.observed for row in rows])
    if not name.startswith(("mppp", "bci", "spader_ChaoShared")):
        given = {summary(unseen.inspect(sample_of(row))[0]) for row in expected("inputs")}
        assert set(map(summary, rows)) <= given


def test_the_forest_plots_and_the_tree(reference):
    survey = unseen.read(reference("data/bci_abundance.csv"), tree=reference("data/bird_tree.nwk"))
    assert survey.together().to_dense().shape == (50, 225)
    assert len(survey.tree.tips) == 41
    assert survey.tree.length.sum() == pytest.approx(1555.662, abs=1e-3)


def test_no_file_is_left_out(reference):
    names = {path.name for path in reference("data").iterdir()}
    assert names - set(FILES) == {"SOURCES.md", "bird_tree.nwk"}
