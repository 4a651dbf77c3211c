"""The commands under one name, and how errors end the program."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import typer

import unseen
from unseen_cli import benchmark, browse, compute, plugin, terminal

# Options of which a second value would be meant for another source or in addition.
_ONCE = (
    *("--counts", "--kind", "--units", "--species-in", "--group", "--reader", "--tree"),
    *("--tree-reader", "--at", "--efforts", "--variance", "--plot"),
)

app = typer.Typer(
    help="How many species did the survey miss? Start with: unseen estimate example:birds",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(compute.estimate)
app.command()(compute.curve)
app.command()(compute.inspect)
app.command()(compute.report)
app.command()(benchmark.benchmark)
app.command("list")(browse.list_)
app.command()(browse.show)
app.add_typer(plugin.app, name="plugin")


def _print_version(asked: bool) -> None:
    if asked:
        terminal.say(f"unseen {unseen.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def _refuse_repeats(words: Sequence[str]) -> None:
    """Typer would keep the last value, and drop the others in silence."""
    words = words[: words.index("--")] if "--" in words else words
    flags = Counter(word.partition("=")[0] for word in words if word.startswith("--"))
    for flag in _ONCE:
        if flags[flag] > 1:
            joining = " Join its options with commas: table:drop=a,b,sheet=2." * (
                flag == "--reader"
            )
            raise unseen.InputError(
                f"{flag} is given more than once, but one value serves the whole run.{joining}"
            )


def run(arguments: Sequence[str] | None) -> None:
    """Exit with 0 when done, 2 for bad input or usage, and 1 if a plugin failed."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    terminal.prepare()
    try:
        _refuse_repeats(given)
        app(given, prog_name="unseen", obj=given)
    except unseen.UnseenError as error:
        if os.environ.get("UNSEEN_DEBUG"):
            raise
        bad_input = isinstance(error, unseen.InputError)
        hint = (
            " (Set UNSEEN_DEBUG=1 for the traceback.)" if error.__cause__ and not bad_input else ""
        )
        terminal.tell(f"Error: {error}{hint}")
        sys.exit(2 if bad_input else 1)
    except MemoryError:
        terminal.tell("Error: out of memory. Use fewer replicates, samples or jobs at a time.")
        sys.exit(2)
