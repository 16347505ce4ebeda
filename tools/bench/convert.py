"""Time whole processes on large generated SBOMs, against `json.load` on the same file.

    bench.py [COUNT]

A figure is the best of several runs. Start-up is the best time of the same command on an SBOM of one component.
"""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

RUNS = 5
KINDS = {"cdx": "CycloneDX 1.6", "spdx2": "SPDX 2.3", "spdx3": "SPDX 3.0.1"}
STANDARDS = ("bsi-2.1", "telco-1.2", "framing-3-aspirational")
TARGETS = ("cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1")


def generate(folder: Path, kind: str, count: int) -> Path:
    path = folder / f"{kind}-{count}.json"
    with path.open("wb") as stream:
        subprocess.run(
            [sys.executable, Path(__file__).with_name("make_sbom.py"), kind, str(count)], stdout=stream, check=True
        )
    return path


def seconds(arguments: list) -> float:
    start = time.perf_counter()
    process = subprocess.run([sys.executable, *arguments], capture_output=True)
    if process.returncode not in (0, 1) or b"Traceback" in process.stderr:
        sys.exit(process.stderr.decode())
    return time.perf_counter() - start


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = {"json.load": ["-c", "import json, sys; json.load(open(sys.argv[1]))"]}
        commands |= {f"check -s {standard}": ["-m", "sbomfit", "check", "-s", standard] for standard in STANDARDS}
        output = str(Path(folder, "out.json"))
        commands |= {f"convert --to {to}": ["-m", "sbomfit", "convert", "--to", to, "-o", output] for to in TARGETS}
        files = {kind: [generate(Path(folder), kind, n) for n in (count, 1)] for kind in KINDS}
        times = defaultdict(list)
        for _ in range(RUNS):  # in turns, so that a slow spell of the machine hits all alike
            for name, command in commands.items():
                for path in (path for pair in files.values() for path in pair):
                    times[name, path].append(seconds([*command, path]))

    def net(name: str, kind: str) -> float:
        return min(times[name, files[kind][0]]) - min(times[name, files[kind][1]])

    def whole(name: str, kind: str) -> float:
        return min(times[name, files[kind][0]])

    checks = [name for name in commands if not name.startswith("convert")]
    conversions = [name for name in commands if name.startswith("convert")]
    for title, measure, names in (
        ("Without start-up", net, checks),
        ("Whole process", whole, [checks[1], *conversions]),
        ("Without start-up", net, [checks[1], *conversions]),
    ):
        print(f"| {title} | {' | '.join(KINDS.values())} |\n|---|---|---|---|")
        for name in names:
            cells = (f"{measure(name, k):.2f} s ({measure(name, k) / measure(names[0], k):.1f}x)" for k in KINDS)
            print(f"| `{name}` | {' | '.join(cells)} |")
        print()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
