"""Time `check` on a folder of 2,000 generated SBOMs of 100 components: on one core, on two, and on Dask."""

import filecmp
import tempfile
from pathlib import Path

from timing import KINDS, SBOMFIT, best_of, cost_of, generate, print_head, print_row

COUNT = 2000


def measure(label: str, folder: Path, *options: str) -> None:
    report, first = folder / f"{label}.out", folder / "One core.out"
    command = [*SBOMFIT, "check", folder, "-s", "bsi-2.1", "--format", "jsonl", *options]
    cost_of([*command, "-o", report])
    assert filecmp.cmp(first, report, shallow=False), "the reports differ"
    print_row([label, f"{best_of(2, command)[0].seconds:.1f} s"])


if __name__ == "__main__":
    from distributed import LocalCluster

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        samples = [generate(folder / "0.json", kind, 100, gaps).read_bytes() for kind in KINDS for gaps in (0, 10)]
        for number in range(COUNT):
            (folder / f"{number}.json").write_bytes(samples[number % len(samples)])
        print_head("Where", "Time")
        measure("One core", folder, "-j", "1")
        measure("Two cores", folder, "-j", "2")
        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            measure("Dask, two workers on loopback", folder, "--scheduler", cluster.scheduler_address)
