"""BSI TR-03183-2, version 1.1 (2023-11-28)."""

from datetime import date

from sbomfit.model.component import Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules import dependencies, document, duties, files, formats, hashes, identity, kinds, licenses, parties
from sbomfit.rules.formats import Accepted
from sbomfit.rules.survey import Unit
from sbomfit.standards.table import Standard, all_but, duty, may, must, should

DELIVERED = all_but(Kind.IDENTIFIED)
FORMATS = formats.one_of(
    "CycloneDX 1.4 or later, or SPDX 2.3 or later", Accepted("cyclonedx", (1, 4)), Accepted("spdx", (2, 3))
)

STANDARD = Standard(
    "bsi-1.1",
    "BSI TR-03183-2, version 1.1",
    (
        must("4", FORMATS, "CycloneDX 1.4+ or SPDX 2.3+."),
        must("4", formats.valid, "The SBOM meets that format's specification."),
        must("4, 5.1", formats.references, "Each dependency is listed."),
        may(
            "7 of 2.0.0",
            document.usable_until(date(2025, 3, 20), "2.0.0"),
            "This version of the standard may be used only until six months after the next version is issued.",
        ),
        should("3.1, 6.1.5", document.no_vulnerabilities, "Vulnerability information is strongly advised against."),
        must("3.1", document.primary_component(only_one=True), "The SBOM covers the primary component."),
        may("3.2", kinds.executables_only, "A component is a single executable file."),
        must("5.2.1", parties.sbom_creator_contact, "The email address of the SBOM's creator, else a URL."),
        must("5.2.1", document.timestamp(), "The date and time when the SBOM was made."),
        must("5.2.2", parties.creator_contact, "The email address of the component's creator, else a URL."),
        must("5.2.2", identity.name, "The creator's name for the component."),
        must("5.2.2", identity.version(), "The creator's version."),
        must("5.2.2", dependencies.stated(Severity.WARNING), "All direct dependencies.", DELIVERED),
        must("5.2.2", licenses.by_identifier(other_kinds=False), "The associated licences, by identifier."),
        must("5.2.2", hashes.of_algorithm("SHA-256"), "The SHA-256 of the executable file."),
        should("5.3.1", document.uri, "The SBOM's URI, if it exists."),
        should("5.3.2", files.source_uri, "The URI of the source code, if it exists."),
        should(
            "5.3.2",
            files.deployable_uri,
            "The URI from which the component's executable file can be downloaded, if there is one.",
        ),
        should("5.3.2", hashes.of_source("SHA-256"), "The SHA-256 of the source code, if it exists."),
        should("5.3.2", identity.all_identifiers_sound, "Other unique identifiers, if they exist."),
        should(
            "5.1",
            dependencies.depth,
            "Each chain of dependencies is listed at least up to and including the first component not shipped.",
            DELIVERED,
        ),
        should("5.1", dependencies.reachable, "Each component lies on a path from the primary component."),
        duty("3.1", duties.one_per_release),
        duty("5.1", duties.coverage, "Each executable file in the delivery is a component."),
        duty("5.1", duties.made_in_build, "The SBOM is created as part of the build."),
        duty(
            "5.2.2",
            duties.true_to_origin,
            "Existing version numbers are not changed; if you choose the scheme, it should be SemVer or CalVer.",
        ),
        duty("5.2.2", duties.license_matching),
    ),
    unit=Unit.FILE,
)
