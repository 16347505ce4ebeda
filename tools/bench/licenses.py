"""Time `licenses` against `check` at 20,000 components.

The generated SBOMs have little for `licenses` to work out. So the last row is a harder one: 200 programs under closed
terms, each of which links 99 libraries statically, under a mix of licences.
"""

import json
import tempfile
from itertools import cycle
from pathlib import Path

from timing import KINDS, SBOMFIT, best_of, generate, print_head, print_row

COUNT = 20_000
PACKAGES_IN_A_WORK = 100
LICENSES = (
    "MIT",
    "Apache-2.0",
    "MIT OR GPL-2.0-only",
    "LGPL-2.1-or-later",
    "GPL-2.0-or-later",
    "MPL-2.0 OR Apache-2.0",
    "BSD-3-Clause AND Zlib",
)


def with_static_links(path: Path) -> Path:
    """Rewrite the generated SPDX 2 file at `path`, so that its packages form works."""
    document = json.loads(path.read_text(encoding="utf-8"))
    licenses = cycle(LICENSES)
    packages = document["packages"][1:]
    for start in range(0, len(packages), PACKAGES_IN_A_WORK):
        program, *libraries = packages[start : start + PACKAGES_IN_A_WORK]
        program["licenseConcluded"] = "LicenseRef-acme"
        for library in libraries:
            library["licenseConcluded"] = next(licenses)
            ends = {"spdxElementId": program["SPDXID"], "relatedSpdxElement": library["SPDXID"]}
            document["relationships"].append({**ends, "relationshipType": "STATIC_LINK"})
    path.write_text(json.dumps(document), encoding="utf-8")
    return path


def print_times(title: str, path: Path, kind: str) -> None:
    standard = "telco-1.1" if kind == "spdx2" else "bsi-2.1"
    check, licenses = best_of(3, [*SBOMFIT, "check", path, "-s", standard], [*SBOMFIT, "licenses", path])
    print_row([title, f"{check.seconds:.2f} s", f"{licenses.seconds:.2f} s: {licenses.seconds / check.seconds:.1f}x"])


def main() -> None:
    print_head("Format", "`check`", "`licenses`")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.json")
        for kind, title in KINDS.items():
            print_times(title, generate(path, kind, COUNT), kind)
        print_times("SPDX 2, with 200 works in conflict", with_static_links(generate(path, "spdx2", COUNT)), "spdx2")


if __name__ == "__main__":
    main()
