"""A pool on a Dask cluster, whose machines must all run the same software."""

import asyncio
import hashlib
import logging
import pickle
import time
import warnings
from collections.abc import Awaitable, Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import rsra_kernel
from rsra_kernel.commands.console import count, tell
from rsra_kernel.commands.jobs import Pool, WrongSoftware, threads
from rsra_kernel.notebook.kernels import Job, Report, perform
from rsra_kernel.support.words import listing

QUEUE = 256
"""Jobs handed to a scheduler at one time. Each carries a copy of its case."""
ANSWER_SECONDS, WATCH_SECONDS = 20, 5
OURS = "rsra-workbook"
SCHEDULER = "the scheduler"

Software = dict[str, Any]
"""A machine's version of each package. For ours, that is a hash of its source."""


@contextmanager
def cluster(address: str, width: int | None = None) -> Iterator[Pool]:
    """The workers of a Dask scheduler, which hands a lost worker's jobs to the others."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning, get_versions
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask, which is the optional extra `cluster`. Install it with: "
            "pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs what it also raises.
    warnings.simplefilter("ignore", VersionMismatchWarning)  # We name the ones that matter.
    here = get_versions()["packages"] | {OURS: source_hash()}
    try:
        machines = asyncio.run(_survey(address, here))
    except WrongSoftware:
        raise
    except (OSError, ValueError) as error:
        raise ValueError(
            f"--scheduler: no Dask scheduler answers at {address} ({str(error) or 'timed out'}). "
            "An address looks like tcp://host:8786."
        ) from None
    if silent := [name for name, software in machines.items() if software is None]:
        raise ValueError(
            f"--scheduler: there is no answer from {listing(silent, most=4)}, which would hold up "
            "the runs given to it. Restart it, or take it off the cluster."
        )
    tell(news := _news(machines))
    with (
        Client(address, set_as_default=False) as client,
        closing(_watch(address, here, news, client.loop.asyncio_loop)) as watch,
    ):
        submit = partial(client.get_executor(pure=False).submit, _perform, here[OURS])
        yield Pool(submit, width or QUEUE, partial(next, watch))


def _watch(address: str, here: Software, news: str, loop: Any) -> Generator[None, None, None]:
    """Report each change in the workers. A step never waits, since a frozen one is slow to ask."""
    while True:
        survey = asyncio.run_coroutine_threadsafe(_survey(address, here, WATCH_SECONDS), loop)
        try:
            while not survey.done():
                yield
            latest = _news(survey.result())
        except OSError:  # If it has gone for good, the runs will say so.
            latest = f"The scheduler at {address} does not answer."
        finally:
            survey.cancel()
        if latest != news:
            tell(news := latest)


def source_hash() -> str:
    """A hash of the package's files on this machine. A version number can stand for many."""
    digest, package = hashlib.sha256(), Path(rsra_kernel.__file__).parent
    files = {file.relative_to(package).as_posix(): file for file in package.rglob("[!.]*.*")}
    for name, file in sorted(files.items()):
        if file.suffix in (".py", ".html", ".css") and not name.startswith("_workbook/"):
            digest.update(repr((name, file.read_bytes().splitlines())).encode())
    return f"source {digest.hexdigest()[:12]}"


def _perform(source: str, job: Job) -> Report:
    """Run a job on a worker, until it ends or nobody wants it any more."""
    from distributed import get_worker

    worker = get_worker()
    # A worker may join, or have its files changed, between two surveys.
    check_versions({"here": {OURS: source}, f"the worker {worker.address}": {OURS: source_hash()}})
    task = worker.state.tasks[worker.get_current_task()]
    with threads(1) as (pool, stop):
        running = pool.submit(perform, job, stop)
        while not running.done() and task.state != "cancelled":
            time.sleep(0.1)
    return running.result()


async def _survey(address: str, here: Software, delay: float = 0) -> dict[str, Software | None]:
    """Each machine's software, checked against ours; None if it does not answer.

    A `Client` cannot ask, since a mismatch may hang it as it starts.
    """
    from distributed import Security, rpc

    async def ask_worker(worker: str, op: str, **message: Any) -> Any:
        answers = await scheduler.broadcast(msg={"op": op, **message}, workers=[worker])
        return answers[worker]

    async def ask_scheduler(op: str, **message: Any) -> Any:
        return await getattr(scheduler, {"run": "run_function"}.get(op, op))(**message)

    await asyncio.sleep(delay)
    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        workers = await asyncio.wait_for(scheduler.ncores(), ANSWER_SECONDS)
        asks: dict[str, Any] = {SCHEDULER: ask_scheduler}
        asks |= {f"the worker {worker}": partial(ask_worker, worker) for worker in sorted(workers)}
        answers = await asyncio.gather(*map(_software, asks.values()))
    machines = dict(zip(asks, answers, strict=True))
    check_versions({"here": here} | {name: found for name, found in machines.items() if found})
    return machines


async def _software(ask: Callable[..., Awaitable[Any]]) -> Software | None:
    software: Software = {}
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            software = (await ask("versions"))["packages"]
            answer = await ask("run", function=pickle.dumps(source_hash))
    except OSError:
        return None
    except Exception:  # It has no such function, so its source is not ours.
        return software | {OURS: "missing or older"}
    return software | {OURS: answer.get("result")}


def _news(machines: Mapping[str, Software | None]) -> str:
    workers = [name for name in machines if name != SCHEDULER]
    if not workers:
        return "The scheduler has no workers. The runs wait until one joins; Ctrl-C stops them."
    news = f"The scheduler has {count(len(workers), 'worker')}."
    if silent := [name for name, software in machines.items() if software is None]:
        news += f" There is no answer from {listing(silent, most=4)}, whose runs are held up."
    return news


def check_versions(machines: Mapping[str, Software]) -> None:
    """Raise if a machine differs from "here" in something that a job or its result depends on."""
    for package in ("python", "distributed", "dask", OURS):
        ours = _release(package, machines["here"])
        found = {name: _release(package, software) for name, software in machines.items()}
        if odd := [f"{release} on {name}" for name, release in found.items() if release != ours]:
            raise WrongSoftware(
                f"--scheduler: version mismatch: {package} is {ours} here, but "
                f"{listing(odd, most=4)}. Install the same versions on every machine."
            )


def _release(package: str, software: Software) -> str:
    version = software.get(package) or "missing"
    return ".".join(version.split(".")[:2]) if package == "python" else version
