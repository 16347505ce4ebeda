"""Time `convert` from each format to each, against `check` on the same generated SBOM of 10,000 components."""

import tempfile
from pathlib import Path

from timing import KINDS, SBOMFIT, best_of, generate, print_head, print_row

TARGETS = ("cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1")

if __name__ == "__main__":
    print_head("From", *(f"To `{target}`" for target in TARGETS))
    with tempfile.TemporaryDirectory() as folder:
        for kind, name in KINDS.items():
            path = generate(Path(folder, "sbom.json"), kind, 10_000)
            commands = [[*SBOMFIT, "convert", path, "--to", to, "-o", Path(folder, "out.json")] for to in TARGETS]
            check, *costs = best_of(5, [*SBOMFIT, "check", path, "-s", "bsi-2.1"], *commands)
            print_row([name, *(f"{cost.seconds:.2f} s ({cost.seconds / check.seconds:.1f}x)" for cost in costs)])
