"""Runs one piece of work in a new process, so that nothing is compiled or allocated before it."""

import contextlib
import io
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Found:
    points: int
    evaluations: int | None = None
    searches: int | None = None


@dataclass(frozen=True)
class Measure:
    found: Found
    seconds: float
    megabytes: float


def measure(prepare: Callable[..., Callable[[], Found]], *arguments: Any) -> Measure:
    """Processor time on one thread. `prepare` is not timed."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MPLBACKEND="Agg")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run, prepare, arguments).result()


def _run(prepare: Callable[..., Callable[[], Found]], arguments: tuple[Any, ...]) -> Measure:
    work = prepare(*arguments)
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        found = work()
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measure(found, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
