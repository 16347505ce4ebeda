"""Time `create` on 500 and on 5,000 installed packages. Ten times the packages should take about ten times as long."""

import json
import tempfile
from pathlib import Path

from timing import SBOMFIT, best_of, print_head, print_row

COUNTS = (500, 5_000)
LICENSE = "Copyright 2026 Example Ltd"


def npm_files(name: str, needed: str) -> dict[str, str]:
    manifest = {"name": name, "version": "1.0.0", "license": "MIT", "dependencies": {needed: "^1"}}
    return {
        f"node_modules/{name}/package.json": json.dumps(manifest),
        f"node_modules/{name}/LICENSE": LICENSE,
        f"node_modules/{name}/index.js": f"exports.name = '{name}';",
    }


def python_files(name: str, needed: str) -> dict[str, str]:
    metadata = f"Metadata-Version: 2.4\nName: {name}\nVersion: 1.0\nLicense-Expression: MIT\nRequires-Dist: {needed}\n"
    return {
        f"{name}-1.0.dist-info/METADATA": metadata,
        f"{name}-1.0.dist-info/RECORD": f"{name}/__init__.py,,\n",
        f"{name}-1.0.dist-info/licenses/LICENSE": LICENSE,
        f"{name}/__init__.py": f"NAME = '{name}'",
    }


def install(folder: Path, files_of, count: int) -> Path:
    """Write so many packages, each of which needs the one before it."""
    for number in range(count):
        for name, content in files_of(f"part{number}", f"part{max(number - 1, 0)}").items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(content, encoding="utf-8")
    return folder


def main() -> None:
    print_head("Packages", *(f"{count:,}" for count in COUNTS), "Factor")
    for ecosystem, files_of in (("npm", npm_files), ("Python", python_files)):
        with tempfile.TemporaryDirectory() as scratch:
            folders = [install(Path(scratch, str(count)), files_of, count) for count in COUNTS]
            few, many = best_of(3, *([*SBOMFIT, "create", folder, "-o", "-"] for folder in folders))
        cells = [f"{cost.seconds:.1f} s, {cost.megabytes} MB" for cost in (few, many)]
        print_row([ecosystem, *cells, f"{many.seconds / few.seconds:.1f}"])


if __name__ == "__main__":
    main()
