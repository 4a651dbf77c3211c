"""Readers for tables, other tools' files, trees and Python objects."""

from unseen_core import Reader, hookimpl
from unseen_formats import (
    biom,
    citizen_science,
    darwin_core,
    estimate_s,
    histogram,
    layouts,
    mothur,
    objects,
    qiime,
    r_packages,
    trees,
)

__all__: list[str] = []


@hookimpl
def unseen_readers() -> list[Reader]:
    return [
        layouts.table,
        objects.python,
        biom.biom,
        qiime.qiime,
        mothur.mothur,
        darwin_core.darwin_core,
        citizen_science.ebird,
        citizen_science.inaturalist,
        r_packages.spader,
        r_packages.inext,
        estimate_s.estimates,
        histogram.histogram,
        trees.newick_reader,
        trees.nexus,
    ]
