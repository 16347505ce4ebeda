"""Time `vex` on a zip of OSV records against unpacking and parsing them. It has the size of OSV's zip for npm."""

import json
import random
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from timing import SBOMFIT, best_of, generate, print_head, print_row

RECORDS, COMPONENTS = 200_000, 2_000
PARSE = """
import gc, json, sys, zipfile
gc.disable()
with zipfile.ZipFile(sys.argv[1]) as archive:
    for info in archive.infolist():
        json.loads(archive.read(info))
"""


def record(number: int) -> dict:
    """Return a record on one package. One in a hundred names a package of the SBOM."""
    chance = random.Random(number)
    events = [{"introduced": "0"}, {"fixed": f"{chance.randint(1, 9)}.{chance.randint(0, 30)}.0"}]
    affected = {
        "package": {"ecosystem": "PyPI", "name": f"pkg{chance.randrange(100 * COMPONENTS)}"},
        "ranges": [{"type": "ECOSYSTEM", "events": events}],
        "versions": [f"0.{minor}.0" for minor in range(chance.randint(0, 20))],
    }
    return {
        "id": f"TEST-{number}",
        "modified": "2026-01-15T10:00:00Z",
        "aliases": [f"CVE-2099-{number}"],
        "summary": "A flaw was found",
        "details": " ".join(chance.randbytes(4).hex() for _ in range(100)),
        "affected": [affected],
        "references": [{"type": "WEB", "url": f"https://example.com/{chance.random()}"} for _ in range(5)],
    }


def write_zip(path: str) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(RECORDS):
            archive.writestr(f"TEST-{number}.json", json.dumps(record(number), indent=2))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "all.zip")
        # In a process of its own, because a child's peak memory starts at its parent's size.
        subprocess.run([sys.executable, __file__, archive], check=True)
        megabytes = archive.stat().st_size >> 20
        sbom = generate(Path(folder, "sbom.json"), "cdx", COMPONENTS)
        parse, vex = best_of(3, [sys.executable, "-c", PARSE, archive], [*SBOMFIT, "vex", sbom, archive])
    print_head("Zip", "Unpacking and `json.loads`", "`vex`")
    ratio = vex.seconds / parse.seconds
    print_row([f"{megabytes} MB", f"{parse.seconds:.1f} s", f"{vex.seconds:.1f} s, {vex.megabytes} MB: {ratio:.2f}x"])


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_zip(sys.argv[1])
    else:
        main()
