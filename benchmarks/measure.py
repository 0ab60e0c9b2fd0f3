"""Timing, memory and the report's rows."""

import ctypes
import math
import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

Work = Callable[[], object]


def best_times(*works: Work, seconds: float = 2.0, rounds: int = 3) -> list[float]:
    """Each work's best time after a warm-up. They take turns, so that noise hits all alike."""
    for work in works:
        work()
    best = [math.inf] * len(works)
    end = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < end:
        rounds -= 1
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_memory(prepare: Callable[..., Work], *arguments: Any) -> float:
    """Bytes by which the work that `prepare` returns raises a new process's resident size."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_peak, prepare, arguments).result()


def _measure_peak(prepare: Callable[..., Work], arguments: tuple[Any, ...]) -> float:
    def resident(field: str) -> float:
        return 1024.0 * int(re.findall(rf"{field}:\s+(\d+)", status.read_text())[0])

    status = Path("/proc/self/status")
    if not status.exists():  # Only Linux can reset the high-water mark.
        return math.nan
    work = prepare(*arguments)
    ctypes.CDLL(None).malloc_trim(0)  # Or the work would reuse freed pages unseen.
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    work()
    return resident("VmHWM") - before


def row(
    what: str, value: float, detail: str = "", *, least: float = -math.inf, most: float = math.inf
) -> None:
    target = f">= {least:g}" if least > -math.inf else f"<= {most:g}" if most < math.inf else ""
    verdict = (
        "" if not target or math.isnan(value) else "met" if least <= value <= most else "MISSED"
    )
    print(f"  {what:<62}{value:>9.3g}  {target:<8}{verdict:<7}{detail}", flush=True)


def ms(*seconds: float) -> str:
    return " / ".join(f"{1000 * each:,.1f} ms" for each in seconds)
