"""The errors that unseen raises on purpose."""

from collections.abc import Iterable


class UnseenError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(UnseenError, ValueError):
    """Bad data or usage. The message names the place, the cause and the remedy."""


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


def suggest(typed: str, known: Iterable[str]) -> str:
    """Return " Did you mean …?" with the known names nearest to `typed`, or ""."""
    from difflib import get_close_matches

    close = get_close_matches(typed.lower(), sorted(known), n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(close)}?" if close else ""


def list_some(names: Iterable[object], most: int = 5) -> str:
    """Join names for a message, counting those past the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
