"""Builds each contender in a process of its own, for an honest time and peak of memory."""

import json
import multiprocessing
import re
import resource
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from numba.core import event

from benchmarks.harness.contenders import Contender
from benchmarks.harness.datasets import Dataset
from oracle_core import OracleError

_NEGLIGIBLE = 0.02  # the share of a build that may go to compiling, before it is run again


class Built(NamedTuple):
    seconds: float  # from the graph in memory to the file on disk; no compiling
    cpu_seconds: float
    peak_bytes: int  # of the whole process, with the interpreter and the graph


class BuildError(Exception):
    """It was refused, died, or took too long."""


def build_and_open(
    contender: Contender, dataset: Dataset, folder: Path, limit: float | None = None
) -> Built:
    """A build that `folder` already holds is reused, with the figures it had."""
    built = measure_build(contender, dataset, folder, limit)
    contender.open(dataset, file_of(contender, dataset, folder))
    return built


def file_of(contender: Contender, dataset: Dataset, folder: Path) -> Path:
    return folder / re.sub(r"[^\w-]+", "_", f"{dataset.name} {contender.name}")


def measure_build(
    contender: Contender, dataset: Dataset, folder: Path, limit: float | None = None
) -> Built:
    file = file_of(contender, dataset, folder)
    record = file.with_suffix(".json")
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        print(f"building {contender.name} on {dataset.name}", file=sys.stderr)
        built, compiled = _in_child(contender, dataset, file, limit)
        if compiled:
            built, _ = _in_child(contender, dataset, file, limit)
        record.write_text(json.dumps(built))
    return Built(*json.loads(record.read_text()))


def _in_child(
    contender: Contender, dataset: Dataset, file: Path, limit: float | None
) -> tuple[Built, bool]:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    bare = Dataset(dataset.name, dataset.graph)
    child = context.Process(target=_build, args=(contender, bare, file, sender))
    child.start()
    sender.close()
    try:
        if not receiver.poll(limit):
            raise BuildError(f"not built in {limit:.0f} s")
        result = receiver.recv()
    except EOFError:
        raise BuildError("the build died") from None
    finally:
        child.kill()
        child.join()
    if isinstance(result, str):
        raise BuildError(result)
    return result


def _build(contender: Contender, dataset: Dataset, file: Path, sender: Connection) -> None:
    build = contender.builder(dataset)
    compiling: list[float] = []
    with event.install_timer("numba:compile", compiling.append):
        wall, cpu = time.perf_counter(), time.process_time()
        try:
            build(file)
        except (OracleError, MemoryError) as error:
            sender.send(str(error).split(";")[0] or "out of memory")
            return
        built = Built(time.perf_counter() - wall, time.process_time() - cpu, peak_bytes())
    sender.send((built, sum(compiling) > _NEGLIGIBLE * built.seconds))


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
