"""Measure the peak memory of `create` and `fix` on 100,000 shipped scripts."""

import json
import tempfile
from pathlib import Path

from timing import SBOMFIT, cost_of, print_head, print_row

FOLDERS = 200
FILES_IN_FOLDER = 500
FACTS = """
[sbom]
creator = { name = "Acme", email = "sbom@acme.example.com" }
[product]
name = "p"
version = "1"
creator = { name = "Acme", email = "dev@acme.example.com" }
license = "MIT"
[[component]]
match = "d*/*"
creator = { name = "Acme", email = "dev@acme.example.com" }
license = "MIT"
"""
PRODUCT = {"type": "application", "name": "p", "version": "1", "bom-ref": "p"}
PRODUCT_ONLY = {"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "metadata": {"component": PRODUCT}}


def write_scripts(shipped: Path) -> None:
    for folder_number in range(FOLDERS):
        folder = shipped / f"d{folder_number}"
        folder.mkdir(parents=True)
        for number in range(FILES_IN_FOLDER):
            (folder / f"s{number}.sh").write_text(f"#!/bin/sh\necho {folder_number} {number}\n")


def main(scratch: Path) -> None:
    shipped = scratch / "shipped"
    facts = scratch / "facts.toml"
    product_only = scratch / "product.json"
    created = scratch / "created.json"
    write_scripts(shipped)
    facts.write_text(FACTS)
    product_only.write_text(json.dumps(PRODUCT_ONLY))

    common = ["-s", "bsi-2.1", "--facts", facts]
    fixing = [*common, "--artifacts", shipped, "-o", scratch / "fixed.json"]
    commands = {
        "`create`": ["create", shipped, *common, "-o", created],
        "`fix --add-missing`": ["fix", product_only, *fixing, "--add-missing"],
        "`fix` of the created SBOM": ["fix", created, *fixing, "--set", "product.version=2"],
    }
    print_head("Command", "Time and peak memory")
    for title, arguments in commands.items():
        cost = cost_of([*SBOMFIT, *arguments])
        print_row([title, f"{cost.seconds:.0f} s, {cost.megabytes:,} MB"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder_name:
        main(Path(folder_name))
