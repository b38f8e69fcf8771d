"""Timing, and the verdicts that every benchmark prints."""

import argparse
import multiprocessing
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import psutil

from solver import Scenario

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def median_seconds(work: Callable[[], object], repeats: int = 9) -> float:
    return statistics.median(timed(work)[1] for _ in range(repeats))


def in_own_process(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    """The result, and the most memory that the process held, in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        job, most = pool.submit(work, *arguments), 0
        while not wait([job], 0.02).done:
            most = max(most, process.memory_info().rss)
        return job.result(), most / 2**20


def scenario(zones: list[dict[str, Any]], sensors: list[dict[str, Any]], size: float) -> Scenario:
    return Scenario.model_validate({"map": {"name": "PlainMap", "size": size}, "zones": zones, "sensors": sensors})


class Targets:
    """Prints each figure beside its target. ``finish`` exits with status 1 if one was missed."""

    def __init__(self) -> None:
        self._missed = 0
        self._data: Path | None = None

    def at_most(self, what: str, figure: float, target: float) -> None:
        self._judge(figure <= target, f"{what}: {figure:.5g} (at most {target:g})")

    def at_least(self, what: str, figure: float, target: float) -> None:
        self._judge(figure >= target, f"{what}: {figure:.5g} (at least {target:g})")

    def _judge(self, met: bool, line: str) -> None:
        self._missed += not met
        print(f"{'met   ' if met else 'MISSED'} {line}", flush=True)

    def run(self, *parts: Callable[["Targets"], None]) -> None:
        """Runs the parts that the command line names, or all of them, and finishes."""
        named = {part.__name__: part for part in parts}
        parser = argparse.ArgumentParser()
        parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(named))
        parser.add_argument("--data", type=Path, metavar="FOLDER", help="the public problems; see docs/figures.md")
        arguments = parser.parse_args()
        self._data = arguments.data
        if unknown := set(arguments.parts) - named.keys():
            parser.error(f"there is no part {', '.join(unknown)}")
        for name in arguments.parts or named:
            named[name](self)
        self.finish()

    def data(self) -> Path:
        if self._data is None:
            raise SystemExit("This part needs --data FOLDER; see docs/figures.md.")
        return self._data

    def finish(self) -> None:
        raise SystemExit(1 if self._missed else 0)


def note(line: str) -> None:
    print(f"       {line}", flush=True)
