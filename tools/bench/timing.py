"""What the benchmarks share: generated SBOMs, whole processes under a stopwatch, and Markdown tables."""

import compileall
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import sbomfit

KINDS = {"cdx": "CycloneDX", "spdx2": "SPDX 2", "spdx3": "SPDX 3"}
SBOMFIT = [sys.executable, "-m", "sbomfit"]
# sbomfit turns the cyclic collector off, so the baseline does too.
LOAD = [sys.executable, "-c", "import gc, json, sys; gc.disable(); json.load(open(sys.argv[1]))"]

# pip compiles what it installs, so the peers have bytecode. An editable install may have none.
compileall.compile_dir(sbomfit.__path__[0], quiet=1)


class Cost(NamedTuple):
    seconds: float
    megabytes: int
    was_stopped: bool = False


def cost_of(command: Sequence, limit: float = 3600) -> Cost:
    """Of one run. Exit code 1 is an answer; anything higher ends the benchmark."""
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        watch = threading.Timer(limit, process.kill)
        watch.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        watch.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        messages.seek(0)
        if seconds < limit and (b"Traceback" in (text := messages.read()) or process.returncode not in (0, 1)):
            sys.exit(f"{' '.join(map(str, command))}: exit code {process.returncode}\n{text.decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss // 1024, seconds >= limit)


def best_of(runs: int, *commands: Sequence) -> list[Cost]:
    """The commands run in turns, so that a slow spell of the machine hits all alike."""
    rounds = [[cost_of(command) for command in commands] for _ in range(runs)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def generate(path: Path, kind: str, count: int, gaps: int = 0) -> Path:
    """In a process of its own, because a child's peak memory starts at its parent's size."""
    generator = Path(__file__).with_name("make_sbom.py")
    with path.open("wb") as stream:
        subprocess.run([sys.executable, generator, kind, str(count), "--gaps", str(gaps)], stdout=stream, check=True)
    return path


def print_head(*titles: str) -> None:
    print_row(titles)
    print("|---" * len(titles) + "|")


def print_row(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)
