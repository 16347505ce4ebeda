"""BSI TR-03183-2, version 2.0.0 (2024-09-20). Its only exemption is for components merged into others (3.2.1)."""

from datetime import date

from sbomfit.model.component import Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules import dependencies, document, duties, files, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.table import Standard, all_but, duty, may, must, should

FILES = all_but(Kind.MERGED)
DELIVERED = all_but(Kind.IDENTIFIED)

FORMATS = formats.one_of(
    "CycloneDX 1.5 or later, or SPDX 2.2.1 or later, in JSON or XML",
    Accepted("cyclonedx", (1, 5), encodings=("json", "xml")),
    Accepted("spdx", (2, 2), encodings=("json", "xml", "rdf-xml")),  # a 2.2.1 document says "SPDX-2.2"
)
VERSION = identity.version(
    "Give the version that the component's creator uses, or else the file's creation date (RFC 3339)."
)
FIDELITY = (
    "A linked, merged or shipped component is listed with the version used. A dependency that is neither linked nor "
    "shipped should be listed as its standard implementation, in the minimum required version that is maintained and "
    "safe. Your own components should use SemVer or CalVer."
)

STANDARD = Standard(
    "bsi-2.0",
    "BSI TR-03183-2, version 2.0.0",
    (
        must("4", FORMATS, "CycloneDX 1.5+ or SPDX 2.2.1+, as JSON or XML."),
        must("4", formats.valid, "The SBOM meets that format's specification."),
        must("4, 5.1", formats.references, "Each dependency is listed."),
        may(
            "7",
            document.usable_until(date(2026, 2, 20), "2.1.0"),
            "This version of the standard may be used only until six months after the next version is issued.",
        ),
        must("3.1", document.no_vulnerabilities, "No vulnerability information."),
        must(
            "3.2.1",
            document.primary_component(only_one=True),
            "The SBOM has one primary component, which is the root of the dependency graph.",
        ),
        may(
            "3.2.1",
            kinds.reduced(Kind.MERGED),
            "A component that is merged into another component's file needs no filename or hash.",
        ),
        must("5.2.1", parties.sbom_creator_contact, "The email address of the SBOM's creator, else a URL."),
        must("5.2.1", document.timestamp(), "The date and time when the SBOM was made."),
        must("5.2.2", parties.creator_contact, "The email address of the component's creator, else a URL."),
        must("5.2.2", identity.name, "The component's name as its creator gave it, or its filename if it has no name."),
        must(
            "5.2.2",
            VERSION,
            "The component's version as its creator gave it, or the file's creation date if it has no version.",
        ),
        must("5.2.2", files.filename, "The actual filename, not a path.", FILES),
        must("5.2.2", dependencies.stated(Severity.WARNING), "All direct and contained components.", DELIVERED),
        must(
            "5.2.2, 6.1",
            licenses.by_identifier(),
            "Each component's associated licences, and any declared licences, as SPDX identifiers or expressions.",
        ),
        must("5.2.2", hashes.of_algorithm("SHA-512"), "The SHA-512 of the deployable file.", FILES),
        must("5.2.2", files.executable, "The executable property.", FILES),
        must("5.2.2", files.archive, "The archive property.", FILES),
        must("5.2.2", files.structured, "The structured property.", FILES),
        should("5.3.1", document.uri, "The SBOM's URI, if it exists."),
        should("5.3.2", files.source_uri, "The URI of the source code, if it exists."),
        should(
            "5.3.2",
            files.deployable_uri,
            "The URI from which the component's deployable file can be downloaded, if there is one.",
            FILES,
        ),
        should("5.3.2", identity.all_identifiers_sound, "Other unique identifiers, if they exist."),
        should("5.3.2", licenses.concluded_license, "The concluded licences, if they exist."),
        may("5.4.1", hashes.of_source(), "Optionally a hash of the source code."),
        should(
            "5.1",
            dependencies.depth,
            "Each chain of dependencies is listed at least up to and including the first component not shipped.",
            DELIVERED,
        ),
        should("5.1", dependencies.reachable, "Each component lies on a path from the primary component."),
        must("5.1, 8.1.12", document.linked_sboms(), "Linked SBOMs are available and conform."),
        may("8.1.11", document.signature, "Ideally a digital signature."),
        duty(
            "3.1",
            duties.one_per_release,
            "Each software version has its own SBOM; a changed component gets a new version.",
        ),
        duty("3.2.1, 5.1", duties.coverage, "Each executable file and archive in the delivery is a component."),
        duty("3.2.1, 5.2.2", duties.true_to_origin, FIDELITY),
        duty("5.1", duties.separate_instances),
        duty("5.1", duties.made_in_build),
        duty("6.1", duties.license_matching),
    ),
    unit=Unit.FILE,
    links_must_conform=True,
)
