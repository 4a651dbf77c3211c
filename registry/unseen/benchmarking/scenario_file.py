"""A user's own scenario, from a TOML file."""

import codecs
import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from unseen.benchmarking.cases import MOST_EFFORT
from unseen_core import (
    COMMUNITY_MODELS,
    MOST_SPECIES,
    Array,
    Case,
    InputError,
    Sampler,
    Scenario,
    community,
    suggest,
)

FORMAT = 1
_MOST_BYTES = 1 << 24
_MOST_CASES = 10_000
_MOST_PROBABILITIES = 50_000_000
# The one parameter of each model that has one: its key, its default and its range.
_PARAMETERS = {
    "log-normal": ("sigma", 1, 0, 20),
    "zipf": ("exponent", 1, 0, 20),
    "gamma": ("shape", 1, 0.05, 1e6),
    "log-series": ("mean", 20, 1.001, 1e9),
}
_MODELS = (*COMMUNITY_MODELS, "gamma", "log-series")
_FILE_KEYS = ("format", "name", "methods", "trials", "seed", "community")
_COMMUNITY_KEYS = (
    "name",
    "kind",
    "efforts",
    "model",
    "species",
    "max_probability",
    "probabilities",
    "sigma",
    "exponent",
    "shape",
    "mean",
)


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario that a file describes, or InputError with the file and the key at fault."""
    try:
        return _scenario(_load(Path(path)), Path(path).stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            stored = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
    if len(stored) > _MOST_BYTES:
        raise InputError("a scenario file may have 16 MiB at most. For data, give `truth=`.")
    wide = stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = stored.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise InputError("this is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}.") from None


def _scenario(table: dict[str, Any], stem: str) -> Scenario:
    version = table.get("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"has format {version!r}, but this unseen reads {FORMAT}. Upgrade unseen.")
    _check_keys(table, _FILE_KEYS)
    communities = table.get("community")
    communities = [communities] if isinstance(communities, dict) else communities
    if not (communities and _is_list_of(communities, dict)):
        raise InputError("there is no [[community]] table. Add one for each community.")
    methods = table.get("methods", [])
    if not _is_list_of(methods, str):
        raise InputError('methods must be a list of specs, such as ["chao1", "ace"].')
    seed = _whole(table.get("seed", 1), "seed", 0, 2**63)
    cases: list[Case] = []
    size = 0
    for number, entry in enumerate(communities, 1):
        try:
            own = list(_cases(entry, number, np.random.default_rng([seed, number])))
        except InputError as error:
            raise InputError(f"community {number}: {error}") from None
        if any(case.series == own[0].series for case in cases):
            raise InputError(f"community {number}: another is called {own[0].series}. Set name.")
        cases += own
        size += int(own[0].truth["richness"])
        if len(cases) > _MOST_CASES or size > _MOST_PROBABILITIES:
            raise InputError("a file may have 10,000 cases and 50 million species. Split it.")
    name = re.sub(r"[^\w.-]+", "-", str(table.get("name", stem))).strip("-._")
    return Scenario(
        lambda: cases,
        name if re.match("[A-Za-z0-9]", name) else f"scenario-{name}",
        methods=tuple(methods),
        trials=_whole(table.get("trials", 1000), "trials", 1, 10**9),
    )


def _cases(entry: dict[str, Any], number: int, rng: np.random.Generator) -> Iterator[Case]:
    _check_keys(entry, _COMMUNITY_KEYS)
    kind = entry.get("kind", "abundance")
    if kind not in ("abundance", "incidence"):
        raise InputError(f'kind must be "abundance" or "incidence", not {kind!r}.')
    efforts = entry.get("efforts")
    if not (efforts and isinstance(efforts, list)):
        raise InputError("efforts must list the sample sizes, such as efforts = [100, 200, 400].")
    probabilities = _probabilities(entry, kind, rng)
    name = str(entry.get("name", entry.get("model", f"community {number}")))
    truth = {"richness": float(np.count_nonzero(probabilities))}
    letter = "T" if kind == "incidence" else "n"
    for size in dict.fromkeys(_whole(effort, "each effort", 2, MOST_EFFORT) for effort in efforts):
        draw = Sampler(probabilities, (kind,), (size,))
        yield Case(f"{name}, {letter}={size}", draw, truth, series=name, effort=size)


def _probabilities(entry: dict[str, Any], kind: str, rng: np.random.Generator) -> Array:
    if "probabilities" in entry:
        given, most = entry["probabilities"], 1 if kind == "incidence" else 1e18
        if entry.keys() - {"name", "kind", "efforts", "probabilities"}:
            raise InputError("give either probabilities, or a model with its species; not both.")
        if not (
            _is_list_of(given, int, float) and all(0 <= p <= most for p in given) and any(given)
        ):
            raise InputError(f"probabilities must be numbers from 0 to {most:g}, not all 0.")
        return np.array(given, dtype=float)
    model, top = entry.get("model"), entry.get("max_probability", 0.5)
    if model not in _MODELS:
        hint = suggest(str(model), _MODELS)
        raise InputError(f"model must be one of {', '.join(_MODELS)}, not {model!r}.{hint}")
    if not (_is_list_of([top], int, float) and 0 < top <= 1):
        raise InputError(f"max_probability must be above 0 and at most 1, not {top!r}.")
    if "max_probability" in entry and kind != "incidence":
        raise InputError('max_probability applies only with kind = "incidence".')
    species = _whole(entry.get("species"), "species", 1, MOST_SPECIES)
    return np.asarray(top * _weights(model, _parameter(entry, model), species, rng))


def _parameter(entry: Mapping[str, Any], model: str) -> float:
    for other, (key, *_) in _PARAMETERS.items():
        if key in entry and other != model:
            raise InputError(f'{key} applies only with model = "{other}".')
    key, default, low, high = _PARAMETERS.get(model, ("", 1, 1, 1))
    value = entry.get(key, default)
    if not (_is_list_of([value], int, float) and low <= value <= high):
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def _weights(model: Any, parameter: float, species: int, rng: np.random.Generator) -> Array:
    """Relative weights, of which the largest is 1."""
    if model in COMMUNITY_MODELS:
        # A power turns σ = 1 into any σ, and 1/i into any exponent.
        return np.asarray(community(model, species, rng) ** parameter)
    if model == "gamma":
        weights = np.maximum(rng.gamma(parameter, size=species), 1e-300)
    else:
        weights = rng.logseries(_log_series_x(parameter), species).astype(float)
    return np.asarray(weights / weights.max())


def _log_series_x(mean: float) -> float:
    """Fisher's x for this many individuals to a species: mean = (eᵘ − 1)/u, with x = 1 − e⁻ᵘ."""
    from scipy.optimize import brentq

    return -math.expm1(-brentq(lambda u: math.expm1(u) / u - mean, 1e-6, 30))


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {key!r}.{suggest(key, known)} Use {', '.join(known)}.")


def _is_list_of(value: Any, *types: type) -> bool:
    return isinstance(value, list) and all(type(item) in types for item in value)


def _whole(value: Any, what: str, low: int, high: int) -> int:
    if type(value) not in (int, float) or not low <= value <= high or value != math.floor(value):
        raise InputError(f"{what} must be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)
