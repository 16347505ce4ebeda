"""Time `create` beside Syft, on folders or saved images.

syft.py PATH... -- SYFT...

A PATH is a folder. If it holds only an `image.tar`, Syft is given that as a saved image.
"""

import os
import sys
import tempfile
from pathlib import Path

from timing import SBOMFIT, best_of, print_head, print_row


def target_for_syft(folder: Path) -> str:
    if [path.name for path in folder.iterdir()] == ["image.tar"]:
        return f"docker-archive:{folder / 'image.tar'}"
    return f"dir:{folder}"


def main(folders: list[Path], programs: list[str]) -> None:
    os.environ["SYFT_CHECK_FOR_APP_UPDATE"] = "false"
    print_head("Delivery", "`create -s bsi-2.1`", *programs)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "sbom.json")
        for folder in folders:
            create = [*SBOMFIT, "create", folder, "-s", "bsi-2.1", "-o", output]
            scans = [
                [syft, "scan", "-q", target_for_syft(folder), "-o", f"cyclonedx-json={output}"] for syft in programs
            ]
            ours, *theirs = best_of(3, create, *scans)
            cells = [f"{cost.seconds:.1f} s: {ours.seconds / cost.seconds:.2f}x" for cost in theirs]
            print_row([str(folder), f"{ours.seconds:.1f} s, {ours.megabytes} MB", *cells])


if __name__ == "__main__":
    separator = sys.argv.index("--")
    main(list(map(Path, sys.argv[1:separator])), sys.argv[separator + 1 :])
