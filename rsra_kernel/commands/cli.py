"""`rsra`: runs a subcommand, and turns what goes wrong into a message and an exit code."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from rsra_kernel.commands.console import FAILED, INTERRUPTED, REFUSED, tell
from rsra_kernel.commands.parser import parse
from rsra_kernel.support.errors import SolverError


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
        args = parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings(), _sigterm_as_interrupt():
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            module = import_module(f"rsra_kernel.commands.{args.command}")
            return getattr(module, args.command)(args)
    except SystemExit as stop:  # argparse has printed the help, or a mistake.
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


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, so that both tidy up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
