"""Time `create` on a folder, against `sha512sum` and `sha256sum` over the same files.

    bench_create.py FOLDER

A figure is the best of several runs, so the files are in the page cache.
"""

import os
import resource
import subprocess
import sys
import time

RUNS = 3


def best(*commands: list[str]) -> float:
    def once() -> float:
        start = time.perf_counter()
        for command in commands:
            subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return min(once() for _ in range(RUNS))


def main(folder: str) -> None:
    sums = best(*(["find", folder, "-type", "f", "-exec", tool, "{}", "+"] for tool in ("sha512sum", "sha256sum")))
    create = best([sys.executable, "-m", "sbomfit", "create", folder, "-o", "-"])
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(f"{os.cpu_count()} cores: sums {sums:.1f} s, create {create:.1f} s ({create / sums:.1f}x), {peak} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
