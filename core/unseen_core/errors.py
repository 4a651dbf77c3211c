"""The errors that unseen raises on purpose."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, Self


class UnseenError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(UnseenError, ValueError):
    """Bad data or usage. The message names the place, the cause and the remedy.

    Any message writes a keyword as in Python, in backticks: "give `units=18`", or `units=` for
    the keyword alone. The command line shows its own flag instead.

    remedy: the keywords that settle it, as in {"units": 18}; None stands for leaving one out.
        They end the error, in a terminal as the whole command to run.
    lines: shown one by one under the message, such as a table's columns.
    proposal: how the reader proposes to read a table.
    """

    def __init__(
        self,
        *message: object,
        remedy: Mapping[str, Any] | None = None,
        lines: Sequence[str] = (),
        proposal: Any = None,
    ) -> None:
        super().__init__(*message)
        self.remedy, self.lines, self.proposal = dict(remedy or {}), tuple(lines), proposal

    @property
    def message(self) -> str:
        """The error without its lines and remedy."""
        return super().__str__()

    def at(self, place: object) -> Self:
        """The same error, with a place such as a file's name in front."""
        placed = copy(self)
        placed.args = (f"{place}: {self.message}",)
        return placed

    def __str__(self) -> str:
        keywords = ", ".join(f"{key}={value!r}" for key, value in self.remedy.items())
        return "\n".join([self.message, *self.lines, *filter(None, [keywords])])


class NotApplicable(InputError):
    """A method does not fit this data. The message continues its name: "needs a tree…"."""


class NeedsDetail(NotApplicable):
    """A method asked for a frequency count that an open class such as "2+" hides.

    `up_to` is the highest frequency that it asked for, or None if it needs them all.
    """

    def __init__(self, message: str, up_to: int | None = None) -> None:
        super().__init__(message)
        self.up_to = up_to


class PluginError(UnseenError):
    """A plugin raised, returned something unusable, or is missing where it is needed."""


class PluginCrash(PluginError):
    """A plugin's code raised by accident, which may be the fault of just one sample."""


def suggest(typed: str, known: Iterable[str]) -> str:
    """Return " Did you mean …?" with the known names nearest to `typed`, or ""."""
    from difflib import get_close_matches

    spelled = {name.lower(): name for name in sorted(known)}
    close = [spelled[name] for name in get_close_matches(typed.lower(), spelled, n=3, cutoff=0.6)]
    return f" Did you mean {' or '.join(close)}?" if close else ""


def list_some(names: Iterable[object], most: int = 5) -> str:
    """Join names for a message, counting those past the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
