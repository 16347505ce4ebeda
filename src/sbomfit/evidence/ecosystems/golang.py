"""Go modules."""

from sbomfit.evidence.source import EvidenceSource


class Go(EvidenceSource):
    purl_type = "golang"
    version_class = "SemverVersion"
