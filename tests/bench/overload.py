"""Asks a live daemon for four times what its core can do, and prints whether it kept up."""
import resource
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from groove import FOUR_LANES
from support.osc import bundle, line
from support.rig import BUILD, Daemon, Jack, on_one_core

SECONDS = 8
DEAR = "/pluck/hit 5000 0.001 4 table_freq 20 stretch 1000"
HELD = "/metal/hit amp 0.001 hold 60"
# Each with its kernel, and the seconds between two lots of hits.
CASES = [
    ("/kit/crash amp 0.01", "scalar", 0.01),
    ("/kit/crash amp 0.01", FOUR_LANES, 0.01),
    (DEAR, None, 0.01),
    (DEAR, None, 1),
]
PERIODS = (256, 1024)


def cpu_seconds_for_a_hit(hit: str, kernel: list[str], folder: Path) -> float:
    def render(count: int) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(
            [BUILD / "rimshotd", "--render", "-", "--output", folder / "a.wav", *kernel],
            input=f"{hit}\n" * count, text=True, check=True,
        )
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    return (render(101) - render(1)) / 100


def watch(daemon: Daemon, hit: str, per_second: float, gap: float) -> tuple[float, float, int]:
    """Returns the mean load of the second half, the highest of any cycle, and JACK's xruns."""
    began, sent, xruns, loads = time.monotonic(), 0, daemon.status()["xruns"], []
    while (elapsed := time.monotonic() - began) < SECONDS:
        due = int(per_second * gap * (elapsed // gap + 1))
        while sent < due:
            count = min(due - sent, 400)
            daemon.send(bundle(None, *[line(hit)] * count))
            sent += count
        status = daemon.status()
        loads.append((elapsed, status["load"], status["load_peak"]))
        time.sleep(0.01)
    times, means, peaks = np.array(loads).T
    return means[times > SECONDS / 2].mean(), peaks.max(), status["xruns"] - xruns


@contextmanager
def live_daemon(folder: Path, period: int, kernel: list[str]) -> Iterator[Daemon]:
    with closing(Jack(folder)) as jack:
        with on_one_core():
            jack.start(period=period, synchronous=False)
        with closing(Daemon(jack, folder, "--voices", 32768, *kernel)) as daemon:
            daemon.wait_status(jack="running")
            yield daemon


def show(daemon: Daemon, hit: str, per_second: float, gap: float, period: int) -> None:
    load, worst, xruns = watch(daemon, hit, per_second, gap)
    status = daemon.status()
    lots = f", in lots of {per_second * gap:.0f}" if gap > 0.1 else ""
    print(
        f"| `{hit}` | {status['kernel']} | {per_second:.0f}{lots} | {period} | {load:.0f}% "
        f"| {worst:.0f}% | {xruns} | {status['shed']} |", flush=True,
    )


def hold_steady(folder: Path, period: int) -> None:
    """The same work in every cycle, and too little to shed: what wavers then is the machine."""
    with live_daemon(folder, period, ["--kernel", FOUR_LANES]) as daemon:
        while daemon.status()["load"] < 25:
            daemon.ask(bundle(None, *[line(HELD)] * 50))
            time.sleep(0.5)
        time.sleep(3)  # for the peak of their start to fade
        show(daemon, HELD, 0, 0.01, period)


def ask_too_much(folder: Path) -> None:
    print("| hit | kernel | a second | period | load | worst cycle | xruns | shed |")
    print("|---|---|---|---|---|---|---|---|")
    for period in PERIODS:
        for hit, name, gap in CASES:
            kernel = ["--kernel", name] if name else []
            per_second = 4 / cpu_seconds_for_a_hit(hit, kernel, folder)
            with live_daemon(folder, period, kernel) as daemon:
                show(daemon, hit, per_second, gap, period)
        hold_steady(folder, period)
