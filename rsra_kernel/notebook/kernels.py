"""Running a notebook through papermill, or code cell by cell, in a kernel of this interpreter.

The kernel is the process that does the work, so several threads can each drive one.
"""

import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from threading import Event, Thread
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager, KernelManager
from nbclient.exceptions import DeadKernelError

OUTPUTS = "results"
"""The `output_dir` that a notebook is given, inside its own scratch folder."""
LONGEST_SOCKET = 90
"""Unix refuses a socket whose path is much longer."""
PATIENCE = 300
"""Seconds for a kernel to start, or to deliver a cell's output. A busy machine needs many."""

logging.getLogger("papermill").addHandler(logging.NullHandler())  # We report failures ourselves.


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that it can be sent to a machine that shares no disk with us."""

    name: str
    notebook: bytes
    parameters: Mapping[str, Any]
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    """Files to put in the notebook's folder first, by relative path."""


@dataclass(frozen=True)
class Report:
    """The executed notebook and the files that it wrote, by name; and why it failed, if it did."""

    files: dict[str, bytes]
    cause: str | None = None


def perform(job: Job, stop: Event | None = None, on_cell: Callable[[], Any] = int) -> Report:
    """Run a job in a scratch folder. Setting `stop` ends it within a second or so."""
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        source, executed, work = scratch / job.name, scratch / "executed.ipynb", scratch / "work"
        source.write_bytes(job.notebook)
        work.mkdir()
        for name, data in job.inputs.items():
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            (work / name).write_bytes(data)
        cause = _execute(source, executed, job.parameters, stop or Event(), on_cell)
        files = {file.name: file.read_bytes() for file in work.glob(f"{OUTPUTS}/*.*")}
        if executed.exists():
            files[job.name] = executed.read_bytes()
        return Report(files, cause)


def _execute(
    source: Path, executed: Path, given: Mapping[str, Any], stop: Event, on_cell: Callable[[], Any]
) -> str | None:
    def before_cell(**_: Any) -> None:
        if stop.is_set():
            raise DeadKernelError
        on_cell()

    try:
        papermill.execute_notebook(
            *(re.sub("[{}]", r"\g<0>\g<0>", str(p)) for p in (source, executed)),  # not templates
            parameters=dict(given),
            kernel_name="python3",
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=PATIENCE,
            iopub_timeout=PATIENCE,
            kernel_manager_class=own_kernel(source.parent, stop),
            resources={"metadata": {"path": str(source.parent / "work")}},
            on_cell_start=before_cell,
            shutdown_kernel="immediate",
            store_widget_state=False,
        )
    except papermill.PapermillExecutionError as error:
        return f"{error.ename}: {error.evalue}"
    except DeadKernelError:
        return "The notebook's process died. It may have run out of memory, or been killed."
    except Exception as error:  # One run's failure must not end the others.
        return f"{type(error).__name__}: {error}"
    return None


class KernelLost(Exception):
    """A cell ended its kernel, or never finished. The message says which."""


@contextmanager
def session(stop: Event) -> Iterator[Callable[[str, float], None]]:
    """A function that runs code, within so many seconds, in a new kernel in an empty folder.

    Nobody hears what the code prints, and an error in it ends that piece of code alone.
    """
    with tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True) as name:
        (work := Path(name, "work")).mkdir()
        manager = own_kernel(Path(name), stop, KernelManager)()
        manager.start_kernel(cwd=str(work), stdout=DEVNULL, stderr=DEVNULL)
        client = manager.client()
        try:
            client.start_channels(iopub=False, stdin=False, hb=False, control=False)
            _run(manager, client, stop, "pass", PATIENCE)
            yield partial(_run, manager, client, stop)
        except KernelLost:
            raise OSError("Python could not be started to run a notebook.") from None
        finally:
            client.shell_channel.stop()
            client.context.destroy(linger=0)
            manager.shutdown_kernel(now=True)


def _run(manager: Any, client: Any, stop: Event, code: str, seconds: float) -> None:
    client.execute(code, allow_stdin=False, stop_on_error=False)
    deadline = time.monotonic() + seconds
    while manager.is_alive():
        with suppress(Empty):
            reply = client.get_shell_msg(timeout=0.2)["content"]
            if any(wish.get("source") == "ask_exit" for wish in reply.get("payload", ())):
                break
            return
        if time.monotonic() > deadline:
            raise KernelLost(f"ran for over {seconds:g} s")
    if stop.is_set():
        raise InterruptedError
    raise KernelLost("ended Python")


def own_kernel(scratch: Path, stop: Event, kind: Any = AsyncKernelManager) -> type[KernelManager]:
    """A kernel manager that heeds no kernelspec or IPython profile of the user's."""
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command += ["--HistoryManager.enabled=False", "--log-level=ERROR"]
    command += [f"--ipython-dir={scratch}"]
    place = {"connection_file": str(scratch / "kernel.json")}
    if os.name == "posix":
        # A kernel leaves when its parent dies, but may miss a death that came while it started.
        orphan = f"__import__('os').getppid() == {os.getpid()} or __import__('os')._exit(1)"
        command += [f"--IPKernelApp.exec_lines={orphan}"]
        if len(os.fsencode(scratch)) < LONGEST_SOCKET:  # Kernels started together race for ports.
            place |= {"transport": "ipc", "ip": str(scratch / "k")}

    class Manager(kind):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options, **place)

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=command, language="python", display_name="Python 3")

        def client(self, **options: Any) -> Any:
            """Called once the kernel has started, which is the moment to start watching it."""
            if process := getattr(self.provisioner, "process", None):
                Thread(target=_kill_on, args=(stop, process), daemon=True).start()
            return super().client(**options)

    return Manager


def _kill_on(stop: Event, process: Any) -> None:
    while process.poll() is None:
        if stop.wait(0.2):
            return process.kill()
