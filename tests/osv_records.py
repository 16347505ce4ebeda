"""Made-up OSV records, and a product for them to affect."""

import json

from support import listing, load

import sbomfit

REED = "pkg:npm/reed@1.2.0"
SERIAL = "urn:uuid:3e671687-395b-41f5-a30f-a58921a69b79"


def record(id="GHSA-1", name="reed", ecosystem="npm", events=("0", "1.3.0"), versions=None, kind="ECOSYSTEM", **fields):
    """Return a record. `events` are objects, or else the versions that are introduced and fixed in turn."""
    timeline = [
        event if isinstance(event, dict) else {("introduced", "fixed")[number % 2]: event}
        for number, event in enumerate(events)
    ]
    ranges = [{"type": kind, "events": timeline}] if timeline else []
    affected = {"package": {"ecosystem": ecosystem, "name": name}, "ranges": ranges, "versions": versions}
    return {"id": id, "modified": "2026-01-01T00:00:00Z", "affected": [affected]} | fields


def lamp(*purls, version="2.0", more=(), **of_product):
    """Return the SBOM of a product that depends on these packages, and lists `more` components."""
    components = [*listing(*purls).tree["components"], *more]
    product = {"type": "application", "bom-ref": "lamp", "name": "lamp", "version": version} | of_product
    metadata = {"component": product, "manufacturer": {"name": "Acme", "url": ["https://acme.example"]}}
    dependencies = [{"ref": "lamp", "dependsOn": list(purls)}]
    head = {"bomFormat": "CycloneDX", "specVersion": "1.6", "serialNumber": SERIAL, "version": 3}
    return load(head | {"metadata": metadata, "components": components, "dependencies": dependencies})


def sources(folder, *documents):
    """Write the documents into a folder of their own, and return that folder."""
    (folder / "sources").mkdir(exist_ok=True)
    for number, document in enumerate(documents):
        (folder / "sources" / f"{number}.json").write_text(json.dumps(document))
    return folder / "sources"


def exposure(folder, sbom, *documents, **options):
    return sbomfit.vex(sbom, sources(folder, *documents), **options)


def statuses(result):
    return [(assessment.vulnerability, assessment.status) for assessment in result.assessments]


def triage(folder, *rows, name="triage.csv"):
    """Write a triage file with these lines below its header."""
    header = "vulnerability,match,status,justification,action,note"
    (folder / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return folder / name
