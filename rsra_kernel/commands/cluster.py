"""A pool on a Dask cluster, whose machines must all run the same software."""

import asyncio
import logging
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from rsra_kernel.commands.console import count, tell
from rsra_kernel.commands.pools import Pool
from rsra_kernel.notebook.kernels import perform
from rsra_kernel.words import listing

QUEUE = 256
"""Jobs handed to a scheduler at one time. Each carries a copy of its case."""
ANSWER_SECONDS, WATCH_SECONDS = 30, 10
OURS = "rsra-workbook"


@contextmanager
def cluster(address: str, width: int | None = None) -> Iterator[Pool]:
    """The workers of a Dask scheduler, which hands a lost worker's jobs to the others."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask, which is the optional extra `cluster`. Install it with: "
            "pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs what it also raises.
    warnings.simplefilter("ignore", VersionMismatchWarning)  # We name the ones that matter.
    try:
        machines = _survey(address)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"--scheduler: no Dask scheduler answers at {address} ({str(error) or 'timed out'}). "
            "An address looks like tcp://host:8786."
        ) from None
    check_versions(machines)
    surveyed = time.monotonic()

    def watch() -> None:
        """A worker may join at any time."""
        nonlocal surveyed
        if time.monotonic() > surveyed + WATCH_SECONDS:
            with suppress(OSError):  # If the scheduler has gone, the runs will say so.
                check_versions(_survey(address))
            surveyed = time.monotonic()

    with Client(address, set_as_default=False) as client:
        if workers := client.nthreads():
            tell(f"The scheduler has {count(len(workers), 'worker')}.")
        else:
            tell("The scheduler has no workers yet. The runs will start when one joins.")
        executor = client.get_executor(pure=False)
        yield Pool(lambda job: executor.submit(perform, job), width or QUEUE, watch)


def _survey(address: str) -> dict[str, Mapping[str, Any]]:
    """Each machine's versions. A `Client` cannot ask, since a mismatch may hang it as it starts."""
    from distributed import Security, rpc
    from distributed.versions import get_versions

    async def ask() -> dict[str, Any]:
        security = Security().get_connection_args("client")
        async with rpc(address, connection_args=security) as scheduler:
            found = {"the scheduler": await scheduler.versions(packages=[OURS])}
            question = {"op": "versions", "packages": [OURS]}
            workers = await scheduler.broadcast(msg=question, on_error="ignore")
        return found | {f"the worker {name}": answer for name, answer in workers.items()}

    machines = {"here": get_versions([OURS])}
    machines |= asyncio.run(asyncio.wait_for(ask(), ANSWER_SECONDS))
    return {name: answer["packages"] for name, answer in machines.items()}


def check_versions(machines: Mapping[str, Mapping[str, Any]]) -> None:
    """Raise if a machine differs from "here" in something that jobs cannot cross."""
    for package in ("python", "distributed", "dask", OURS):
        found = {name: _release(package, versions) for name, versions in machines.items()}
        if odd := [f"{v} on {name}" for name, v in found.items() if v != found["here"]]:
            raise ValueError(
                f"--scheduler: version mismatch. {package} is {found['here']} here, but "
                f"{listing(odd, most=4)}. Install the same versions on every machine."
            )


def _release(package: str, versions: Mapping[str, Any]) -> str:
    version = versions.get(package) or "missing"
    return ".".join(version.split(".")[:2]) if package == "python" else version
