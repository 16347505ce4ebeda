"""A jar's `META-INF/MANIFEST.MF`, with Java's own headers and those of OSGi."""

import re

from sbomfit.ecosystems.base.creators import url
from sbomfit.ecosystems.base.manifests import ManifestFiles

_LINE_CONTINUATION = re.compile(r"\r?\n ")
_BLANK_LINE = re.compile(r"\r?\n\r?\n")
_LIST_ENTRY = re.compile(r'(?:"[^"]*"|[^,"])+')  # up to a comma that is not in quotes
_VERSION_OF_LICENSE = re.compile(r"v(?:ersion)?\.? ?\d", re.IGNORECASE)
_PLACEHOLDER_STARTS = ("%", "${")  # a key for translation, and a property that the build did not fill in


class JarManifest:
    """The main section of a jar's manifest. An archive without a manifest has no headers."""

    def __init__(self, manifests: ManifestFiles) -> None:
        text = _LINE_CONTINUATION.sub("", manifests.text("META-INF/MANIFEST.MF"))
        main_section = _BLANK_LINE.split(text, maxsplit=1)[0]
        self.headers: dict[str, str] = {}
        for line in main_section.splitlines():
            name, _, value = line.partition(":")
            self.headers[name] = value.strip()

    @property
    def is_runnable(self) -> bool:
        return "Main-Class" in self.headers

    @property
    def main_class(self) -> str:
        """The application's own main class, or an empty text. With Spring Boot, `Main-Class` is only the launcher."""
        return self.headers.get("Start-Class") or self.headers.get("Main-Class", "")

    @property
    def title(self) -> str | None:
        """The jar's name, without the attributes that OSGi allows after a semicolon."""
        title = self._first_of("Implementation-Title", "Bundle-SymbolicName")
        if title is None:
            return None
        return title.partition(";")[0]

    @property
    def version(self) -> str | None:
        return self._first_of("Implementation-Version", "Bundle-Version")

    @property
    def vendor(self) -> str | None:
        for header in ("Implementation-Vendor", "Bundle-Vendor"):
            vendor = self.headers.get(header)
            if vendor and not vendor.startswith(_PLACEHOLDER_STARTS):
                return vendor
        return None

    @property
    def page(self) -> str | None:
        return url(self.headers.get("Implementation-URL"), self.headers.get("Bundle-DocURL"))

    @property
    def license_names(self) -> list[str]:
        """The licences in `Bundle-License`.

        OSGi separates licences by commas, and their attributes by semicolons. But many jars have one plain name
        there, such as `Apache License, Version 2.0`.
        """
        entries = _LIST_ENTRY.findall(self.headers.get("Bundle-License", ""))
        names = [entry.partition(";")[0].strip('" ') for entry in entries]
        # Rejoin a single name that was split at the comma before its version.
        if len(names) == 2 and _VERSION_OF_LICENSE.match(names[1]):
            return [", ".join(names)]
        return names

    def _first_of(self, *headers: str) -> str | None:
        for header in headers:
            if self.headers.get(header):
                return self.headers[header]
        return None
