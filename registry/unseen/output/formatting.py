"""Numbers and warnings as people read them, for the terminal and the report."""

import math
import re
from collections.abc import Iterable
from typing import Any

from unseen_core import Notice, Target, list_some

MISSING = "–"
# Control characters, those that reorder the text around them, and those that XML forbids.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Spell out whatever a terminal, a browser or a font would not show as a character."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def decimals_for(value: float | None, target: str = "") -> int:
    """Two decimals, and four for shares and other small values."""
    return 2 if value is None or abs(value) > 1 or as_target(target).unit == "species" else 4


def number(value: float | None, decimals: int | None = None) -> str:
    """A number to so many decimals; without `decimals`, a whole number stays whole."""
    if value is None:
        return MISSING
    if not math.isfinite(value):
        return str(value)
    if decimals is None:
        decimals = 0 if value % 1 == 0 else decimals_for(value)
    if abs(value) >= 1e15 or (decimals > 2 and 0 < abs(value) < 1e-3):
        return f"{value:.2e}"
    return f"{value:.{decimals if abs(value) < 1e5 else 0}f}"


def span(lower: float | None, upper: float | None, decimals: int) -> str:
    """An interval."""
    if lower is None or upper is None:
        return MISSING
    return f"{number(lower, decimals)}{' to ' if lower < 0 else '–'}{number(upper, decimals)}"


def as_target(target: str) -> Target:
    """Return a row's target. One in a row that the user made may be a plain name."""
    return target if isinstance(target, Target) else Target(target)


def target_in_words(target: str) -> str:
    return as_target(target).label


def at_rank(text: str, rank: str | None) -> str:
    """A measure's name for counts that were added up to a rank: "Genus richness"."""
    word = (rank or "species").lower()
    return text.replace("species richness", f"{word} richness").replace(
        "Species richness", f"{sentence_case(word)} richness"
    )


def measure_in_words(rows: Iterable[Any], target: str, rank: str | None) -> str:
    """What one method's rows estimate, to start a sentence. A curve's label tells its order too."""
    drawings = (getattr(row, "_drawing", None) for row in rows)
    own = next((drawing.y_label for drawing in drawings if drawing), None)
    return sentence_case(own or at_rank(target_in_words(target), rank))


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def level_in_words(level: float | None) -> str:
    """Return "95%". Results that were added up may have several levels, and then it is None."""
    return "each row's own" if level is None else percent(level)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def grouped_warnings(rows: Iterable[Any], label: str = "assemblage") -> list[tuple[Notice, str]]:
    """Each warning once, with the samples that it concerns, and the methods unless it is all."""
    concerned: dict[Notice, tuple[dict[str, None], dict[str, None]]] = {}
    methods_of: dict[str, set[str]] = {}
    for row in rows:
        name, method = getattr(row, label), getattr(row, "method", "")
        methods_of.setdefault(name, set()).add(method)
        for notice in row.warnings:
            names, methods = concerned.setdefault(notice, ({}, {}))
            names[name] = methods[method] = None
    grouped = []
    for notice, (names, methods) in concerned.items():
        every = all(methods_of[name] <= methods.keys() for name in names)
        grouped.append(
            (notice, list_some(names, 10) + ("" if every else f" ({list_some(methods)})"))
        )
    return grouped
