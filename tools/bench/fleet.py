"""Time `check` on a folder of 2,000 generated SBOMs of 100 components: on one core, on two, and on Dask."""

import hashlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import make_sbom
from distributed import LocalCluster

COUNT = 2000


def measure(label: str, folder: str, *options: str) -> None:
    command = [sys.executable, "-m", "sbomfit", "check", folder, "-s", "bsi-2.1", "--format", "jsonl", *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        digest = hashlib.file_digest(process.stdout, "sha256").hexdigest()[:12]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(
        f"{label}: {time.perf_counter() - start:.1f} s, largest process so far {peak} MB, report {digest}", flush=True
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for number in range(COUNT):
            build = (make_sbom.cdx, make_sbom.spdx2, make_sbom.spdx3)[number % 3]
            Path(folder, f"{number}.json").write_text(json.dumps(build(list(make_sbom.packages(100, number % 5 / 10)))))
        measure("one core", folder, "-j", "1")
        measure("two cores", folder, "-j", "2")
        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            measure("Dask, two workers", folder, "--scheduler", cluster.scheduler_address)
