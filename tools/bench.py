"""Time whole processes on large generated SBOMs, against `json.load` on the same file.

    bench.py [COUNT]

A figure is the best of several runs, less the best time of the same command on an SBOM of one component.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 7
STANDARDS = ("bsi-2.1", "telco-1.2", "framing-3-aspirational")


def generate(folder: Path, kind: str, count: int) -> Path:
    path = folder / f"{kind}-{count}.json"
    with path.open("wb") as stream:
        subprocess.run(
            [sys.executable, Path(__file__).with_name("make_sbom.py"), kind, str(count)], stdout=stream, check=True
        )
    return path


def best_time(arguments: list) -> float:
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        process = subprocess.run([sys.executable, *arguments], capture_output=True)
        times.append(time.perf_counter() - start)
        if process.returncode not in (0, 1) or b"Traceback" in process.stderr:
            sys.exit(process.stderr.decode())
    return min(times)


def net_time(command, large: Path, tiny: Path) -> float:
    return best_time(command(large)) - best_time(command(tiny))


def main(count: int) -> None:
    print(f"| {count:,} components | json.load | " + " | ".join(f"check {s}" for s in STANDARDS) + " |")
    print("|---" * (len(STANDARDS) + 2) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("cdx", "spdx2", "spdx3"):
            files = generate(Path(folder), kind, count), generate(Path(folder), kind, 1)
            base = net_time(lambda path: ["-c", "import json, sys; json.load(open(sys.argv[1]))", path], *files)
            checks = [net_time(lambda path, s=s: ["-m", "sbomfit", "check", path, "-s", s], *files) for s in STANDARDS]
            print(f"| {kind} | {base:.2f} s | " + " | ".join(f"{t:.2f} s ({t / base:.1f}x)" for t in checks) + " |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
