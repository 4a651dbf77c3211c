"""One value for each of 25,000 samples, against one plain NumPy expression on the same table."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from bench_report import newick
from measuring import Figure, costs, faster, in_new_process, seconds
from scipy import sparse
from scipy.special import gammaln

import unseen

SAMPLES, FEATURES, PRESENT, READS, SIZE = 25_000, 300_000, 1000, 50_000, 5000
R_PEERS = {
    "vegan": "rarefy(x, 5000)",
    "iNEXT": 'estimateD(as.data.frame(t(x)), q = 0, base = "size", level = 5000, nboot = 0)$qD',
}
R_SCRIPT = """
suppressMessages(library({package}))
a <- commandArgs(TRUE)
x <- matrix(readBin(a[1], "integer", 1e9), nrow = as.integer(a[2]), byrow = TRUE)
taken <- system.time(found <- suppressWarnings({call}))[["elapsed"]]
cat(sprintf("%.17g", c(taken, found)))
"""


def table(samples):
    """Each sample draws from 1,000 features of log-normal(0, 2.2) weights, and finds about 880."""
    rng = np.random.default_rng(1)
    values, columns = [], []
    for depth in rng.poisson(READS * rng.lognormal(-0.045, 0.3, samples)):
        weights = rng.lognormal(0, 2.2, PRESENT)
        counts = rng.multinomial(depth, weights / weights.sum()).astype(np.int32)
        features = np.sort(rng.choice(FEATURES, PRESENT, replace=False)).astype(np.int32)
        values.append(counts[counts > 0])
        columns.append(features[counts > 0])
    starts = np.cumsum([0, *map(len, values)], dtype=np.int32)
    arrays = np.concatenate(values), np.concatenate(columns), starts
    return sparse.csr_array(arrays, (samples, FEATURES))


def plain_numpy(counts):
    n, x = np.repeat(counts.sum(axis=1), np.diff(counts.indptr)), counts.data
    absent = np.exp(
        gammaln(n - x + 1) - gammaln(n - x - SIZE + 1) - gammaln(n + 1) + gammaln(n - SIZE + 1)
    )
    return np.add.reduceat(1 - absent, counts.indptr[:-1])


def rarefaction(counts):
    rows = unseen.curve(unseen.MultiSample(counts), "rarefaction", at=SIZE, variance="none")
    return rows.to_frame()["estimate"].to_numpy()


def _study(counts):
    data = unseen.MultiSample(counts)
    groups = pd.DataFrame({"group": np.arange(len(data)) % 4}, index=data.names)
    return data, {"metadata": groups, "by": "group", "rng": 1}


def comparison(counts):
    data, options = _study(counts)
    return len(unseen.compare(data, **options).to_frame())


def report(counts):
    """Return the size of the page in MB."""
    data, options = _study(counts)
    with tempfile.TemporaryDirectory() as folder:
        left_out = unseen.report(data, page := Path(folder, "r.html"), **options)
        assert not left_out, left_out
        return page.stat().st_size / 1e6


def timed(work, samples):
    counts = table(samples)
    return seconds(lambda: work(counts), repeats=2 if work in (rarefaction, plain_numpy) else 1)


def phylogenetic(samples):
    species = [f"f{number}" for number in range(FEATURES)]
    with tempfile.TemporaryDirectory() as folder:
        (tree := Path(folder, "t.nwk")).write_text(newick(species))
        survey = unseen.read(unseen.MultiSample(table(samples), species=species), tree=tree)
    return seconds(
        lambda: unseen.curve(survey, "pd-rarefaction", at=SIZE, variance="none").to_frame(), 1
    )[0]


def against_r(package, samples):
    """R gets each sample's counts side by side, which spares it 300,000 columns of zeros."""
    counts, dense = table(samples), np.zeros((samples, PRESENT), dtype=np.int32)
    dense[np.arange(PRESENT) < np.diff(counts.indptr)[:, None]] = counts.data
    with tempfile.NamedTemporaryFile() as file:
        dense.tofile(file.name)
        script = R_SCRIPT.format(package=package, call=R_PEERS[package])
        command = ["Rscript", "-e", script.strip().replace("\n", "; "), file.name, str(samples)]
        done = shutil.which("Rscript") and subprocess.run(command, capture_output=True, text=True)
    work = f"`rarefaction` at one size, {samples:,} samples: speed over {package}"
    if not done or done.returncode:
        print(f"Not measured, as R with {package} is not installed: {work}")
        return
    their_time, *theirs = map(float, done.stdout.split())
    our_time, ours = seconds(lambda: rarefaction(counts))
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    yield faster(work, our_time, their_time, 2)


def measure():
    plain, expected = in_new_process(timed, plain_numpy, SAMPLES)[2]
    for name, work, most in (
        ("`rarefaction` at one size", rarefaction, 2),
        ("`compare --by`", comparison, 12),
        ("The report with `--by`", report, 80),
    ):
        _, peak, (taken, result) = in_new_process(timed, work, SAMPLES)
        yield costs(f"{name}, 25,000 samples: time over plain NumPy", taken, plain, most)
        yield Figure(f"{name}, 25,000 samples: peak memory", peak, " GB", at_most=2)
        tenth = in_new_process(timed, work, SAMPLES // 10)[2][0]
        yield costs(f"{name}, ten times the samples: time", taken, tenth, 12)
        if work is rarefaction:
            np.testing.assert_allclose(result, expected, rtol=1e-8)
        elif work is report:
            yield Figure(f"{name}, 25,000 samples: the page", result, " MB", at_most=3)
    taken = in_new_process(phylogenetic, SAMPLES // 10)[2]
    yield costs(
        "`pd-rarefaction` at one size, 2,500 samples: time over plain NumPy",
        taken,
        plain / 10,
        None,
    )
    yield from against_r("vegan", 1000)
    yield from against_r("iNEXT", 100)
