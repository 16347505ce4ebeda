"""Time `merge` on growing numbers of generated SBOMs of 100 components each, as whole processes."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import make_sbom

COUNTS = (250, 500, 1000)
KINDS = {"cdx": "CycloneDX 1.6", "spdx2": "SPDX 2.3", "spdx3": "SPDX 3.0.1"}


def seconds(kind: str, count: int) -> float:
    """The inputs share all their ids and none of their components."""
    text = json.dumps(getattr(make_sbom, kind)(list(make_sbom.packages(100, 0))))
    with tempfile.TemporaryDirectory() as folder:
        for number in range(count):
            Path(folder, f"{number}.json").write_text(
                text.replace('"name": "', f'"name": "{number}-').replace(f'"{number}-bsi:', '"bsi:')
            )
        start = time.perf_counter()
        command = [sys.executable, "-m", "sbomfit", "merge", folder, "--name", "all", "-o", "-"]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    print("| SBOMs |", " | ".join(KINDS.values()), "|\n|---|---|---|---|")
    for count in map(int, sys.argv[1:] or COUNTS):
        print(f"| {count:,} |", " | ".join(f"{seconds(kind, count):.1f} s" for kind in KINDS), "|", flush=True)
