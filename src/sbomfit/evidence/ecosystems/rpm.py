"""RPM packages, by their header."""

import io
import re
from typing import Any

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import without_epoch
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.filesystems.archives import RPM_HEADER

_SOURCE_PACKAGE = b"\0\1"
"""The package type in the lead. The header of a source package has the architecture that it was built on."""
_DISTRIBUTORS = {"red hat": "redhat", "amazon": "amzn"}
_DISTRIBUTORS |= {name: name for name in ("fedora", "centos", "opensuse", "suse", "rocky", "almalinux", "oracle")}


class Rpm(EvidenceSource):
    purl_type = "rpm"
    manifests = re.escape(RPM_HEADER)
    suffixes = (".rpm",)
    purl_needs_namespace = True
    version_class = "RpmVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if RPM_HEADER not in contents.files:
            return None
        from rpmfile.headers import get_headers

        header: dict[str, Any] = get_headers(io.BytesIO(contents.files[RPM_HEADER]))[1]

        def texts(key: str) -> list[str]:
            values = header[key] if isinstance(header.get(key), list | tuple) else [header.get(key)]
            return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values if v is not None]

        def text(key: str) -> str | None:
            return next(iter(texts(key)), None)

        package = Package("rpm", texts("name")[0], f"{text('version')}-{text('release')}", _namespace(text("vendor")))
        arch = "src" if contents.files[RPM_HEADER][6:8] == _SOURCE_PACKAGE else text("arch")
        package.qualifiers = {key: value for key, value in (("arch", arch), ("epoch", text("serial"))) if value}
        package.homepage = url(text("url"))
        vendor = text("vendor")
        settle_creator(package, [text("packager"), vendor], organization=vendor if package.homepage else None)
        paths = [
            path for folder in ("licenses", "doc") for path in license_files(contents, f"usr/share/{folder}", deep=True)
        ]
        settle_license(package, texts("copyright"), contents, paths)  # the License tag has its old name here
        names = dict.fromkeys(name for name in texts("requirename") if not name.startswith("rpmlib("))
        package.needs = tuple(Need((name,), conditional=name.startswith("(")) for name in names)
        package.provides = tuple(texts("provides"))
        package.lists_all_needs = True
        return package

    def version_key(self, version: str) -> str:
        return without_epoch(version)


def _namespace(vendor: str | None) -> str | None:
    """Return the vendor as a purl has it, if it is a known distributor or a single word."""
    vendor = (vendor or "").lower().strip()
    known = (name for start, name in _DISTRIBUTORS.items() if vendor.startswith(start))
    return next(known, vendor if re.fullmatch(r"[a-z0-9.-]+", vendor) else None)
