"""Time every command on an SBOM, and on one with ten times the components.

    scale.py [COUNT] [COMMAND]...

COUNT is the smaller size. A cell gives the larger file's time, and its factor over the smaller one's.
"""

import json
import os
import sys
import tempfile
import zipfile
from pathlib import Path

from timing import SBOMFIT, best_of, cost_of, generate, print_head, print_row

# The title of each column, with the file's name, the generated kind, and the format that it is converted to.
FILES = {
    "CycloneDX": ("sbom.cdx.json", "cdx", None),
    "CycloneDX XML": ("sbom.cdx.xml", "cdx", "cyclonedx-1.6"),
    "SPDX 2": ("sbom.spdx.json", "spdx2", None),
    "SPDX 2 tag-value": ("sbom.spdx", "spdx2", "spdx-2.3"),
    "SPDX 3": ("sbom.spdx3.json", "spdx3", None),
}
COMMANDS = {
    "check": "check {sbom} -s bsi-2.1",
    "check, HTML": "check {sbom} -s bsi-2.1 --format html",
    "check, SARIF": "check {sbom} -s bsi-2.1 --format sarif",
    "fix": "fix {sbom} -s ntia-2021 --facts facts.toml -o {out}",
    "convert": "convert {sbom} --to {other} -o out.json",
    "link": "link {sbom} supplier.json -o {out}",
    "merge": "merge {sbom} supplier.json --name all --version 1 -o out.json",
    "redact": "redact {sbom} pkg1 --reason secret -o {out}",
    "embed": "embed {sbom} package.zip -o out.zip",
    "sign": "sign {sbom} --key key -o {signature}",
    "verify": "verify {signed} --key key.pub",
    "show": "show {sbom} --view tree",
    "find": "find pkg1* {sbom}",
    "diff": "diff {sbom} {sbom}",
    "licenses": "licenses {sbom}",
    "vex": "vex {sbom} vex.json",
}


def prepare(folder: Path, count: int) -> None:
    folder.mkdir()
    os.chdir(folder)
    for name, kind, format in FILES.values():
        source = generate(Path("source.json" if format else name), kind, count, gaps=10)
        if format:
            cost_of([*SBOMFIT, "convert", source, "--to", format, "-o", name])
    supplier = generate(Path("supplier.json"), "cdx", 1)
    supplier.write_text(supplier.read_text().replace("product", "part").replace("urn:uuid:6", "urn:uuid:7"))
    Path("facts.toml").write_text('[[component]]\nmatch = "pkg*0"\nversion = "1.0"\n')
    statements = [
        {"vulnerability": {"name": f"CVE-{n}"}, "products": [{"@id": f"pkg:pypi/pkg{n}"}], "status": "affected"}
        for n in range(0, count, 10)
    ]
    Path("vex.json").write_text(json.dumps({"@context": "https://openvex.dev/ns/v0.2.0", "statements": statements}))
    with zipfile.ZipFile("package.zip", "w") as package:
        package.writestr("readme.txt", "A package")
    cost_of([*SBOMFIT, "keygen", "-o", "key"])


def cell(template: str, name: str, kind: str, folders: list[Path]) -> str:
    names = {"sbom": name, "out": f"out-{name}"}
    if kind == "cdx":
        names |= {"other": "spdx-2.3", "signature": f"signed-{name}", "signed": f"signed-{name}"}
    else:  # SPDX has no place for a signature
        names |= {"other": "cyclonedx-1.6", "signature": f"{name}.sig", "signed": name}
    command = [*SBOMFIT, *template.format(**names).split()]
    seconds = []
    for folder, runs in zip(folders, (3, 1), strict=True):
        os.chdir(folder)
        seconds.append(best_of(runs, command)[0].seconds)
    return f"{seconds[1]:.0f} s ({seconds[1] / seconds[0]:.1f}x)"


def main(count: int, chosen: list[str]) -> None:
    with tempfile.TemporaryDirectory() as root:
        folders = [Path(root, "small"), Path(root, "large")]
        prepare(folders[0], count)
        prepare(folders[1], 10 * count)
        print_head("Command", *FILES)
        for title, template in COMMANDS.items():
            if not chosen or template.split()[0] in chosen:
                print_row([title, *(cell(template, name, kind, folders) for name, kind, _ in FILES.values())])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000, sys.argv[2:])
