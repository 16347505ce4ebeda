"""Time `fix` with one changed field against `check`, and `check` against `json.load`, at 20,000 components."""

import sys
import tempfile
from pathlib import Path

from timing import KINDS, LOAD, SBOMFIT, Cost, best_of, generate, print_head, print_row

COUNT = 20_000


def costs(path: Path, kind: str, runs: int) -> list[Cost]:
    """Of `json.load`, `check` and `fix`."""
    check = [*SBOMFIT, "check", path, "-s", "telco-1.1" if kind == "spdx2" else "bsi-2.1"]
    fix = [*SBOMFIT, "fix", *check[-3:], "--set", "pkg0.copyright=Copyright Acme", "-o", path.with_name("out.json")]
    return best_of(runs, [*LOAD, path], check, fix)


def main(runs: str = "5") -> None:
    print_head("Format", "`json.load`", "`check`", "`fix`")
    with tempfile.TemporaryDirectory() as folder:
        for kind, name in KINDS.items():
            whole, start = (costs(generate(Path(folder, "in.json"), kind, n), kind, int(runs)) for n in (COUNT, 1))
            net = [Cost(w.seconds - s.seconds, w.megabytes - s.megabytes) for w, s in zip(whole, start, strict=True)]
            cells = [f"{cost.seconds:.2f} s, {cost.megabytes} MB" for cost in net]
            for n in (1, 2):
                cells[n] += (
                    f": {net[n].seconds / net[n - 1].seconds:.1f}x, {net[n].megabytes / net[n - 1].megabytes:.1f}x"
                )
            print_row([name, *cells])


if __name__ == "__main__":
    main(*sys.argv[1:])
