"""The `analyze` command. Several files are shared among the processor's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Protocol, TypeVar

import psutil

from eupnea.analysis.engines import Options, run
from eupnea.cli.summary import account, summary
from eupnea.cli.terminal import complain, progress, say
from eupnea.errors import EupneaError
from eupnea.formats.read import read_signals
from eupnea.formats.replacing import result_name
from eupnea.formats.write import csv

_SHARED_BYTES = 1_000_000  # less is done before another process has started
_WORKER_BYTES = 1 << 30  # of memory, for a night

Result = TypeVar("Result", covariant=True)


class Work(Protocol[Result]):
    """Something to be done with one file, perhaps in another process."""

    @property
    def path(self) -> Path: ...

    def do(self, advance: Callable[[float, float], None] = ...) -> Result: ...


@dataclass(frozen=True)
class Job:
    path: Path
    target: Path | None
    options: Options
    rate_hz: float | None
    columns: Sequence[str] | None
    dates: str | None = None

    def do(self, advance: Callable[[float, float], None] = lambda *_: None) -> list[str] | str:
        """The lines to print, or what went wrong."""
        try:
            if self.target:
                csv.check_replaceable(self.target)
            signals = read_signals(self.path, self.rate_hz, self.columns, self.dates)
            vitals = run(signals, self.options, advance)
            if self.target:
                csv.write_vitals(self.target, vitals, signals.markers)
        except EupneaError as error:
            return str(error)
        except MemoryError:
            return f"{self.path}: there is not enough memory for it: split it"
        except Exception as error:  # so that the other files are still done
            return f"{self.path}: could not be analysed ({error!r}): if it is whole, report this"
        title = f"{self.path} ({self.options.engine} engine)"
        lines = list(summary(title, vitals, self.options.is_uncalibrated(signals)))
        lines += account(signals.all_inputs, signals.notes, signals.tool)
        return lines + [f"  Wrote {self.target}"] * bool(self.target)


def analyze(
    paths: Sequence[Path],
    options: Options,
    rate_hz: float | None,
    columns: Sequence[str] | None,
    out: Path | None,
    dates: str | None = None,
) -> bool:
    """Whether every file was analysed. One that fails does not stop the rest."""
    targets = _targets(paths, out) if out else {}
    jobs = [
        Job(path, targets.get(path), options, rate_hz, columns, dates)
        for path in dict.fromkeys(paths)
    ]
    succeeded = True
    for result in results(jobs):
        if isinstance(result, str):
            complain(result)
            succeeded = False
        else:
            for line in result:
                say(line)
    return succeeded


def results(jobs: Sequence[Work[Result]]) -> Iterator[Result]:
    """In the order of the jobs."""
    workers = worker_count([job.path for job in jobs])
    return _shared(jobs, workers) if workers > 1 else map(_alone, jobs)


def worker_count(paths: Sequence[Path]) -> int:
    size = 0
    for path in paths:
        with suppress(OSError):
            size += path.stat().st_size
    fitting = psutil.virtual_memory().available // _WORKER_BYTES
    return min(len(paths), os.cpu_count() or 1, fitting, 32) if size > _SHARED_BYTES else 1


def _alone(job: Work[Result]) -> Result:
    with progress(job.path.name) as advance:
        return job.do(advance)


def _shared(jobs: Sequence[Work[Result]], workers: int) -> Iterator[Result]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores
    pool = ProcessPoolExecutor(workers, get_context("spawn"))
    try:
        with progress(f"{len(jobs)} files") as advance:
            futures = [pool.submit(job.do) for job in jobs]
            for done, (job, future) in enumerate(zip(jobs, futures, strict=True)):
                advance(done, len(jobs))
                try:
                    yield future.result()
                except BrokenProcessPool:  # the system stopped a process, for its memory perhaps
                    yield job.do()
    finally:
        pool.shutdown(cancel_futures=True)


def _targets(paths: Sequence[Path], out: Path) -> dict[Path, Path]:
    if out.exists() and not out.is_dir():
        raise EupneaError(f"{out}: it is a file, but --out takes a folder")
    targets = {path: out / result_name(path, ".csv") for path in paths}
    owners: dict[str, Path] = {}
    for path, target in targets.items():
        if (other := owners.setdefault(target.name.casefold(), path)) != path:
            raise EupneaError(f"{other} and {path} would both be written to {target}: rename one")
    return targets
