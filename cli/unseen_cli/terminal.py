"""Writing to the terminal. Whatever a file or a plugin wrote reaches it as plain text."""

import codecs
import io
import os
import shutil
import sys
import textwrap
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from unseen import InputError, Notice
from unseen.output.formatting import printable
from unseen_cli.spelling import as_flags

_ASCII = {"≥": ">=", "≤": "<=", "×": "x", "–": "-", "−": "-", "±": "+-", "…": "...", "·": "*"}
_QUIET_SECONDS = 0.5


def prepare() -> None:
    """Let a terminal that lacks a character show a stand-in instead of failing."""

    def stand_in(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_ASCII.get(c) or ascii(c)[1:-1] for c in lacking), error.end

    codecs.register_error("unseen", stand_in)
    if sys.stderr is None:
        sys.stderr = io.StringIO()  # Messages would otherwise land among the results.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="unseen")


def width_of(text: str) -> int:
    """The columns that text takes up."""
    if text.isascii():
        return len(text)
    shown = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in shown)


def columns() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    """Safe lines of at most the terminal's width, broken only between words."""
    return textwrap.wrap(
        printable(text),
        min(columns(), 100),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    ) or [first.rstrip()]


class ReaderGone(Exception):
    """The program that read our output, such as `head`, has closed it."""


def check_output() -> None:
    if sys.stdout is None:
        raise InputError("standard output is closed. Leave it open, or name a file with -o.")


def lost_output(error: OSError) -> Exception:
    """The error to end with. What is left unwritten must not fail again at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
    if isinstance(error, BrokenPipeError):
        return ReaderGone()
    return InputError(
        f"standard output cannot be written: {error.strerror or error}. What it holds is "
        "incomplete; make room, or name another file with -o."
    )


def emit(text: str, encoding: str | None = None) -> None:
    """Write to standard output as it stands: in its own encoding, unless one is given."""
    check_output()
    try:
        if not hasattr(sys.stdout, "buffer"):
            sys.stdout.write(text)
            return
        sys.stdout.flush()
        own = text if encoding else text.replace("\n", os.linesep)
        errors = "backslashreplace" if encoding else "unseen"
        left = memoryview(own.encode(encoding or sys.stdout.encoding, errors))
        # An unbuffered stream may take only a part, and text streams then drop the rest.
        while left:
            left = left[sys.stdout.buffer.write(left) or 0 :]
        sys.stdout.flush()
    except OSError as error:
        raise lost_output(error) from None


def say(text: str) -> None:
    """Print to standard output."""
    emit("".join(f"{printable(line)}\n" for line in text.split("\n")))


def tell(text: str, *, wrap: bool = True) -> None:
    """Print a message to standard error: one line in a log, and wrapped on a terminal."""
    lines = wrapped(text, rest="    ") if wrap and sys.stderr.isatty() else [printable(text)]
    with suppress(OSError):
        print("\n".join(lines), file=sys.stderr)


def tell_note(note: Notice, indent: str = "") -> None:
    tell(f"{indent}note [{note.code}]: {as_flags(note.message)}")


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Only long work on a terminal gets a bar."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    finished = threading.Event()
    state: dict[str, Any] = {}

    def show() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        parts = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
        with Progress(*parts, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            while not finished.wait(0.1):
                bar.update(task, **state)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda fraction: state.update(total=1.0, completed=fraction)
    finally:
        finished.set()
        thread.join()
