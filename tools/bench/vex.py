"""Time `vex` on a folder of advisories against parsing them. They have the layout and size of a distributor's."""

import json
import random
import sys
import tempfile
from pathlib import Path

from timing import SBOMFIT, best_of, generate, print_head, print_row

ADVISORIES, COMPONENTS = 5_000, 10_000
PARSE = """
import gc, json, pathlib, sys
gc.disable()
for path in pathlib.Path(sys.argv[1]).rglob("*.json"):
    json.loads(path.read_bytes())
"""


def branch(category: str, name: str, **helper: str) -> dict:
    product = {"name": name, "product_id": name} | ({"product_identification_helper": helper} if helper else {})
    return {"category": category, "name": name, "product": product}


def advisory(number: int) -> dict:
    """Four packages in twelve products. One package in ten is in the SBOM, and one product is the SBOM's."""
    chance = random.Random(number)
    names = ["product", *(f"suite{n}" for n in chance.sample(range(300), 11))]
    products = [branch("product_name", name, cpe=f"cpe:/a:example:{name}") for name in names]
    packages = [
        branch("product_version", f"pkg{n}-{version}", purl=f"pkg:pypi/pkg{n}@{version}")
        for n in chance.sample(range(10 * COMPONENTS), 4)
        for version in [f"{chance.randint(1, 9)}.{chance.randint(0, 30)}.0"]
    ]
    relationships = [
        {
            "category": "default_component_of",
            "full_product_name": {"name": f"{part} as a component of {whole}", "product_id": f"{whole}:{part}"},
            "product_reference": part,
            "relates_to_product_reference": whole,
        }
        for whole in names
        for part in (package["name"] for package in packages)
    ]
    ids = [entry["full_product_name"]["product_id"] for entry in relationships]
    vulnerability = {
        "cve": f"CVE-2026-{number}",
        "notes": [{"category": "description", "text": "A flaw was found. " * 40}] * 3,
        "product_status": {"fixed": ids[:12], "known_affected": ids[12:16], "known_not_affected": ids[16:]},
        "flags": [{"label": "vulnerable_code_not_present", "product_ids": ids[16:]}],
        "remediations": [{"category": "vendor_fix", "details": "Apply the update.", "product_ids": ids[:12]}],
        "scores": [{"cvss_v3": {"baseScore": 7.5, "version": "3.1"}, "products": ids}],
        "threats": [{"category": "impact", "details": "Moderate", "product_ids": ids}],
    }
    tree = {"branches": [{"category": "vendor", "name": "Vendor", "branches": products + packages}]}
    return {
        "document": {"csaf_version": "2.0", "tracking": {"current_release_date": "2026-01-15T10:00:00Z"}},
        "product_tree": tree | {"relationships": relationships},
        "vulnerabilities": [vulnerability],
    }


def write_inputs(folder: Path) -> tuple[Path, Path]:
    (advisories := folder / "advisories").mkdir()
    for number in range(ADVISORIES):
        (advisories / f"{number}.json").write_text(json.dumps(advisory(number), indent=2))
    return generate(folder / "sbom.json", "cdx", COMPONENTS), advisories


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        parse, vex = best_of(3, [sys.executable, "-c", PARSE, folder], [*SBOMFIT, "vex", *write_inputs(Path(folder))])
    print_head("`json.load` of all files", "`vex`")
    print_row(
        [f"{parse.seconds:.1f} s", f"{vex.seconds:.1f} s, {vex.megabytes} MB: {vex.seconds / parse.seconds:.1f}x"]
    )
