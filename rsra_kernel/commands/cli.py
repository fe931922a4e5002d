"""`rsra`: finds the subcommand, and turns what goes wrong into a message and an exit code.

A subcommand is a module with `add_to(commands)`, which adds its parser and sets `action` on it to
a function from the parsed arguments to an exit code. Name the module in `COMMANDS`, and keep its
slow imports inside the action, so that `rsra --help` does not wait for them.
"""

import argparse
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rsra_kernel import __version__
from rsra_kernel.commands import assign, check, flow, init, mark, run, sweep
from rsra_kernel.commands.console import FAILED, INTERRUPTED, REFUSED, tell
from rsra_kernel.errors import SolverError

COMMANDS = (init, check, flow, run, sweep, assign, mark)
NUMERIC = ("--eta", "--epsilon", "--reliability", "--cut")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    if argv is None:
        # jsonschema, which nbformat imports, would spend over a second on this optional grammar
        # for a kind of web address. No notebook is checked against it.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every console can show η or Chinese.
            stream.reconfigure(errors="backslashreplace")
    try:
        parser = _parser()
        args = parser.parse_args(_join_intervals(sys.argv[1:] if argv is None else argv))
        if "action" not in args:
            parser.print_help()
            return 0
        with warnings.catch_warnings(), _stopping_gently():
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            return args.action(args)
    except SystemExit as stop:  # argparse has had its say.
        return int(stop.code or 0)
    except KeyboardInterrupt:
        tell("Stopped.")
        return INTERRUPTED
    except BrokenPipeError:  # as in `rsra check basin | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if os.environ.get("RSRA_DEBUG"):
            raise
        return _explain(error)


def _explain(error: Exception) -> int:
    if isinstance(error, OSError) and error.strerror:
        place = error.filename2 or error.filename
        tell(f"Error: {f'{place}: ' if place else ''}{error.strerror}.")
    elif isinstance(error, ValueError | OSError | SolverError):
        tell(f"Error: {error}")
    else:
        tell(f"Error: {type(error).__name__}: {error}")
        tell("This may be a fault in rsra. Set RSRA_DEBUG=1 to see where it arose.")
    return REFUSED if isinstance(error, ValueError) else FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rsra",
        description="Watershed planning under uncertainty.",
        epilog="To begin, try: rsra run choptank. For more on a command: rsra COMMAND --help.",
    )
    parser.add_argument("--version", action="version", version=f"rsra-workbook {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        module.add_to(commands)
    return parser


def _join_intervals(argv: Sequence[str]) -> list[str]:
    """Make one word of `--eta -1e6 6e6`, where argparse would take -1e6 for an option."""
    words, joined = list(argv), []
    while words:
        word, ends = words.pop(0), []
        while word in NUMERIC and words and _is_end(words[0]):
            ends.append(words.pop(0).rstrip(","))
        if len(ends) > 1:
            ends = [f"[{', '.join(end.strip('[]()') for end in ends if end)}]"]
        joined.append("=".join([word, *ends]))
    return joined


def _is_end(word: str) -> bool:
    number = r"[-−+]?(\d{1,3}(,\d{3})+(\.\d*)?|[\d.]*\d\.?([eE][-+]?\d+)?%?)"
    return bool(re.fullmatch(rf"[\[(]?{number}[,\])]?", word))


@contextmanager
def _stopping_gently() -> Iterator[None]:
    """Treat a polite kill as Ctrl-C, so that both tidy up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
