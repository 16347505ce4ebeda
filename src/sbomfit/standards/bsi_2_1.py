"""BSI TR-03183-2, version 2.1.0 (2025-08-20). "Additional" fields are required if they exist: absence is a warning."""

from sbomfit.model.component import Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules import dependencies, document, duties, files, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.bsi_2_0 import FIDELITY
from sbomfit.standards.table import Standard, all_but, duty, may, must, should, where

NOT_REFERENCED = all_but(Kind.REFERENCED)  # 3.2.5
DESCRIBED = all_but(Kind.REFERENCED, Kind.IDENTIFIED)  # 3.2.4
WITH_SOURCE = all_but(Kind.REFERENCED, Kind.IDENTIFIED, Kind.LOGICAL)  # 3.2.2
FILES = all_but(Kind.REFERENCED, Kind.IDENTIFIED, Kind.LOGICAL, Kind.MERGED)  # 3.2.1
REFERENCED = where("referenced components", lambda component, survey: survey.kind(component) is Kind.REFERENCED)

FORMATS = formats.one_of(
    "CycloneDX 1.6 or later (JSON or XML), or SPDX 3.0.1 or later",
    Accepted("cyclonedx", (1, 6), encodings=("json", "xml")),
    Accepted("spdx", (3, 0, 1)),
    released_only=True,
)
VERSION = identity.version(
    "Give the version that its creator uses. Only a plain file may take its modification time (RFC 3339)."
)
KINDS = kinds.reduced(Kind.LOGICAL, Kind.IDENTIFIED, Kind.REFERENCED, Kind.MERGED)

STANDARD = Standard(
    "bsi-2.1",
    "BSI TR-03183-2, version 2.1.0",
    (
        must("4", FORMATS, "CycloneDX 1.6+ or SPDX 3.0.1+, a released version, as JSON or XML."),
        must("4", formats.valid, "A valid SBOM of that format."),
        must("4, 5.1", formats.references, "Each dependency is at least identified."),
        must("3.1", document.no_vulnerabilities, "No vulnerability information."),
        must(
            "3.2.1",
            document.primary_component(only_one=True),
            "The SBOM has one primary component, which is the root of the dependency graph.",
        ),
        may(
            "3.2.1-3.2.5",
            KINDS,
            "Fewer fields are required of a component that is logical, not shipped, merged or a link to another SBOM.",
        ),
        must("5.2.1", parties.sbom_creator_contact, "The email address of the SBOM's creator, else a URL."),
        must(
            "5.2.1", document.timestamp(advise_utc=True), "The date and time when the SBOM was made, preferably in UTC."
        ),
        must("5.2.2", parties.creator_contact, "The email address of the component's creator, else a URL."),
        must("5.2.2", identity.name, "The component's name as its creator gave it, or its filename if it has no name."),
        must(
            "5.2.2",
            VERSION,
            "The component's version as its creator gave it, or the file's modification time if it has no version.",
        ),
        must("5.2.2", files.filename, "The actual filename, not a path.", FILES),
        must("5.2.2", dependencies.stated(Severity.ERROR), "All direct and contained components.", DESCRIBED),
        must(
            "5.2.2",
            dependencies.completeness,
            "Each component says whether its list of dependencies is complete.",
            DESCRIBED,
        ),
        must(
            "5.2.2, 6.1",
            licenses.by_identifier(),
            "Each component's distribution licences, and any other licences, as SPDX identifiers or expressions.",
            DESCRIBED,
        ),
        must("5.2.2", hashes.of_algorithm("SHA-512"), "The SHA-512 of the deployable file.", FILES),
        must("5.2.2", files.executable, "The executable property.", FILES),
        must("5.2.2", files.archive, "The archive property.", FILES),
        must("5.2.2", files.structured, "The structured property.", FILES),
        should("5.2.3", document.uri, "The SBOM's URI, if it exists."),
        should("5.2.4", files.source_uri, "The URI of the source code, if it exists.", WITH_SOURCE),
        should(
            "5.2.4",
            files.deployable_uri,
            "The URI from which the component's deployable file can be downloaded, if there is one.",
            FILES,
        ),
        should("5.2.4", identity.all_identifiers_sound, "Other unique identifiers, if they exist.", NOT_REFERENCED),
        should("5.2.4", licenses.original_license, "The original licences, if they exist.", DESCRIBED),
        may("5.2.5", hashes.of_source(), "Optionally a hash of the source code.", WITH_SOURCE),
        may("5.2.5", files.security_txt, "Optionally the URL of the creator's security.txt.", DESCRIBED),
        should(
            "5.1",
            dependencies.depth,
            "Each chain of dependencies is listed at least up to and including the first component not shipped.",
            DESCRIBED,
        ),
        should("5.1", dependencies.reachable, "Each component lies on a path from the primary component."),
        should(
            "3.2.5",
            kinds.referenced_is_brief,
            "A component that another SBOM describes has only its creator, name, version and the link to that SBOM.",
            REFERENCED,
        ),
        must("3.2.5, 5.1", document.linked_sboms(repeat_identity=True), "Referenced SBOMs are available and conform."),
        duty("7", document.most_recent_version, "New SBOMs follow the most recent version of the standard."),
        may("8.1.15", document.signature, "Ideally a digital signature."),
        duty(
            "3.1",
            duties.one_per_release,
            "Each software version has its own SBOM; a changed component gets a new version.",
        ),
        duty("3.1", duties.consistency),
        duty("3.2.1, 5.1", duties.coverage, "Each executable file and archive in the delivery is a component."),
        duty("3.2.1, 5.2.2", duties.true_to_origin, FIDELITY),
        duty("5.1", duties.separate_instances),
        duty("5.1", duties.made_in_build),
        duty("6.1", duties.license_matching),
    ),
    unit=Unit.FILE,
    links_must_conform=True,
)
