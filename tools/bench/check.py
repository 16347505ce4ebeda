"""Time `check` as a whole process beside `json.load` and the checkers on PyPI.

    bench_peers.py PEERS_BIN [FILE]...

PEERS_BIN is the `bin` folder of the environment that has the peers. The files are measured after the generated
ones. A peer runs once and is stopped at the limit; all else is the best of several runs.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import sbomfit

LIMIT_SECONDS = 15
KINDS = {"cdx": "CycloneDX", "spdx2": "SPDX 2", "spdx3": "SPDX 3"}
GENERATOR = Path(__file__).parents[2] / "shared/tools/make_sbom.py"
LOAD = [sys.executable, "-c", "import json, sys; json.load(open(sys.argv[1]))"]
CHECK = [sys.executable, "-m", "sbomfit", "check", "-s", "ntia-2021"]


def measure(command: list, runs: int = 1) -> tuple[float, int]:
    """Seconds, and peak memory in MB."""
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        (watch := threading.Timer(LIMIT_SECONDS, process.kill)).start()
        usage = os.wait4(process.pid, 0)[2]
        watch.cancel()
        results.append((time.perf_counter() - start, usage.ru_maxrss // 1024))
    return min(results)


def peers(folder: Path, kind: str) -> list[list | None]:
    return [
        [folder / "sbomcheck", "-s", kind] if kind != "cdx" else None,
        [folder / "openchain-telco-sbom-validator"] if kind == "spdx2" else None,
        [folder / "ossbomer", "validate", "--profile", "ntia-min-elements", "--file"],
    ]


def row(label: str, path: Path, tiny: Path, others: list[list | None], runs: int = 3) -> None:
    (load, load_peak), (check, peak) = (measure([*command, path], runs) for command in (LOAD, CHECK))
    net = (check - measure([*CHECK, tiny], 3)[0]) / max(load - measure([*LOAD, tiny], 3)[0], 1e-3)
    times = [measure([*command, path])[0] if command else None for command in others]
    cells = ["" if t is None else f"over {LIMIT_SECONDS} s" if t >= LIMIT_SECONDS else f"{t:.1f} s" for t in times]
    factors = f"{net:.1f}x, {peak / load_peak:.1f}x" if load > 0.1 else ""
    print(f"| {label} | {check:.2f} s, {peak} MB | {factors} | {' | '.join(cells)} |", flush=True)


def generate(path: Path, kind: str, count: int, *options: str) -> Path:
    with path.open("wb") as stream:
        subprocess.run([sys.executable, GENERATOR, kind, str(count), *options], stdout=stream, check=True)
    return path


def main(peers_bin: str, *files: str) -> None:
    print(
        "| File | `check` | Time, memory against `json.load` | ntia-conformance-checker | Telco validator | ossbomer |"
    )
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        tiny = {kind: generate(Path(folder, f"{kind}.json"), kind, 1) for kind in KINDS}
        for count, gaps in ((100, 0), (100, 1), (10_000, 0), (10_000, 1), (100_000, 0), (100_000, 1)):
            for kind, name in KINDS.items():
                path = generate(Path(folder, "sbom.spdx.json"), kind, count, *["--gaps", "1"] * gaps)
                others = peers(Path(peers_bin), kind) if count == 100 or (count, gaps) == (10_000, 0) else [None] * 3
                row(f"{name}, {count:,}{', gaps' * gaps}", path, tiny[kind], others, 1 if count > 10_000 else 3)
        for path in map(Path, files):
            kind = sbomfit.load(path).format.family.replace("cyclonedx", "cdx")
            row(path.name, path, tiny[kind], peers(Path(peers_bin), kind))


if __name__ == "__main__":
    main(*sys.argv[1:])
