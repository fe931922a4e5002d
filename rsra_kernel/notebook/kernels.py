"""Running a notebook through papermill, or code cell by cell, in a kernel of this interpreter.

The kernel is the process that does the work, so several threads can each drive one.
"""

import logging
import os
import re
import site
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from threading import Event, Thread
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager, KernelManager
from nbclient.exceptions import DeadKernelError

from rsra_kernel.support.files import read_files, write_files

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
    """The executed notebook and the files in its `output_dir`; and why it failed, if it did."""

    files: dict[str, bytes]
    cause: str | None = None
    discarded: tuple[str, ...] = ()
    """The files that it wrote beside `output_dir`, which went with its scratch folder."""


class KernelLost(Exception):
    """A cell ended its kernel, or never finished. The message says which."""


class Kernel:
    """A running kernel, as `start_kernel` gives it."""

    def __init__(self, manager: Any, client: Any, scratch: Path, stop: Event) -> None:
        self._manager, self._client, self._scratch, self._stop = manager, client, scratch, stop

    def run(self, code: str, seconds: float = PATIENCE, history: bool = True) -> None:
        """Run code. Nobody hears what it prints, and an error ends that piece of code alone."""
        self._client.execute(code, silent=not history, allow_stdin=False, stop_on_error=False)
        deadline = time.monotonic() + seconds
        while self._manager.is_alive():
            with suppress(Empty):
                reply = self._client.get_shell_msg(timeout=0.2)["content"]
                if any(wish.get("source") == "ask_exit" for wish in reply.get("payload", ())):
                    break
                return
            if time.monotonic() > deadline:
                raise KernelLost(f"ran for over {seconds:g} s")
        if self._stop.is_set():
            raise InterruptedError
        raise KernelLost("ended Python")

    def perform(self, job: Job, on_cell: Callable[[], Any] = int) -> Report:
        """Run a notebook with no variables defined, in a folder that holds only its inputs."""
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        (work := folder / "work").mkdir()
        write_files(folder, {"source.ipynb": job.notebook})
        write_files(work, job.inputs)
        self.run(f"__import__('os').chdir({str(work)!r}); get_ipython().reset()", history=False)
        executed = folder / "executed.ipynb"
        cause = self._execute(folder / "source.ipynb", executed, job.parameters, on_cell)
        files = read_files(work / OUTPUTS)
        if job.name in files:
            cause = cause or f"The notebook wrote {job.name}, the name of its own executed copy."
        if executed.exists():
            files[job.name] = executed.read_bytes()
        given = {OUTPUTS, *(Path(name).parts[0] for name in job.inputs)}
        return Report(files, cause, tuple(sorted({p.name for p in work.glob("[!.]*")} - given)))

    def _execute(
        self, source: Path, executed: Path, given: Mapping[str, Any], on_cell: Callable[[], Any]
    ) -> str | None:
        def before_cell(**_: Any) -> None:
            if self._stop.is_set():
                raise DeadKernelError
            on_cell()

        try:
            papermill.execute_notebook(
                *(re.sub("[{}]", r"\g<0>\g<0>", str(p)) for p in (source, executed)),  # not formats
                parameters=dict(given),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=PATIENCE,
                iopub_timeout=PATIENCE,
                km=self._manager,
                on_cell_start=before_cell,
                store_widget_state=False,
            )
        except papermill.PapermillExecutionError as error:
            return f"{error.ename}: {error.evalue}"
        except DeadKernelError:
            return "The notebook's process died. It may have run out of memory, or been killed."
        except OSError as error:  # A full disk names no file.
            return f"{error.filename or executed}: {error.strerror or error}."
        except Exception as error:  # One run's failure must not end the others.
            return f"{type(error).__name__}: {error}"
        finally:
            self._manager.close_clients()
        return None


@contextmanager
def start_kernel(stop: Event) -> Iterator[Kernel]:
    """A new kernel in an empty folder. It ends with the block, or soon after `stop` is set."""
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="rsra-", ignore_cleanup_errors=True)
        scratch = Path(stack.enter_context(folder))
        (work := scratch / "work").mkdir()
        manager = kernel_manager(scratch, KernelManager)()
        with (log := scratch / "errors.txt").open("wb") as errors:
            manager.start_kernel(cwd=str(work), env=_environment(), stdout=DEVNULL, stderr=errors)
        stack.callback(manager.shutdown_kernel, now=True)
        Thread(target=_kill_on, args=(stop, manager.provisioner.process), daemon=True).start()
        client = manager.blocking_client()
        stack.callback(client.context.destroy, linger=0)
        kernel = Kernel(manager, client, scratch, stop)
        try:
            kernel.run("pass", history=False)
        except KernelLost:
            said = log.read_text(errors="replace").strip().rpartition("\n")[-1]
            raise OSError(f"Python could not be started to run a notebook. {said}") from None
        yield kernel


def perform(job: Job, stop: Event | None = None, on_cell: Callable[[], Any] = int) -> Report:
    """Run a job in a kernel of its own. Setting `stop` ends it within a second or so."""
    with start_kernel(stop or Event()) as kernel:
        return kernel.perform(job, on_cell)


@contextmanager
def session(stop: Event) -> Iterator[Callable[[str, float], None]]:
    """`Kernel.run` of a new kernel."""
    with start_kernel(stop) as kernel:
        yield kernel.run


def _environment() -> dict[str, str]:
    """Ours, with a path on which a kernel finds this copy of the package and no other."""
    home = Path(__file__).resolve().parents[2]
    if home in [Path(p).resolve() for p in (*site.getsitepackages(), site.getusersitepackages())]:
        return dict(os.environ)
    path = filter(None, [str(home), os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(path)}


def kernel_manager(scratch: Path, kind: Any = AsyncKernelManager) -> Any:
    """A class of kernel manager that heeds no kernelspec or IPython profile of the user's."""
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
            super().__init__(client_class="jupyter_client.AsyncKernelClient", **options, **place)
            self._clients: list[Any] = []

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=command, language="python", display_name="Python 3")

        def client(self, **options: Any) -> Any:
            self._clients.append(super().client(**options))
            return self._clients[-1]

        def close_clients(self) -> None:
            """papermill leaves its client open when it is lent a kernel."""
            while self._clients:
                self._clients.pop().stop_channels()

    return Manager


def _kill_on(stop: Event, process: Any) -> None:
    while process.poll() is None:
        if stop.wait(0.2):
            return process.kill()
