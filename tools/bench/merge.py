"""Time `merge` on growing numbers of generated SBOMs of 100 components each."""

import sys
import tempfile
from pathlib import Path

from timing import KINDS, SBOMFIT, cost_of, generate, print_head, print_row

COUNTS = (100, 1000)


def seconds(kind: str, count: int) -> float:
    """The inputs share all their ids and none of their components."""
    with tempfile.TemporaryDirectory() as folder:
        text = generate(Path(folder, "0.json"), kind, 100).read_text()
        for number in range(count):
            renamed = text.replace('"name": "', f'"name": "{number}-').replace(f'"{number}-bsi:', '"bsi:')
            Path(folder, f"{number}.json").write_text(renamed)
        return cost_of([*SBOMFIT, "merge", folder, "--name", "all", "-o", "-"]).seconds


if __name__ == "__main__":
    print_head("SBOMs", *KINDS.values())
    for count in map(int, sys.argv[1:] or COUNTS):
        print_row([f"{count:,}", *(f"{seconds(kind, count):.1f} s" for kind in KINDS)])
