"""RPM packages, by their header."""

import io
import re
from typing import Any

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import without_epoch
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.filesystems.archives import RPM_HEADER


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

        package = Package("rpm", texts("name")[0], f"{text('version')}-{text('release')}")
        package.qualifiers = {key: value for key, value in (("arch", text("arch")), ("epoch", text("serial"))) if value}
        package.homepage = url(text("url"))
        package.creator = creator([text("packager"), text("vendor")], package.name, package.homepage)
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
