"""A jar's `META-INF/MANIFEST.MF`, with Java's own headers and those of OSGi."""

import re

from sbomfit.ecosystems.base.creators import url
from sbomfit.ecosystems.base.manifests import ManifestFiles, decoded

MANIFEST_PATH = "META-INF/MANIFEST.MF"

_LINE_END = re.compile(rb"\r\n?")
_LIST_ENTRY = re.compile(r'(?:"[^"]*"|[^,"])+')  # up to a comma that is not in quotes
_VERSION_OF_LICENSE = re.compile(r"v(?:ersion)?\.? ?\d", re.IGNORECASE)
_PLACEHOLDER_STARTS = ("%", "${")  # a key for translation, and a property that the build did not fill in


class JarManifest:
    """The main section of a jar's manifest. An archive without a manifest has no headers."""

    def __init__(self, manifests: ManifestFiles) -> None:
        content = _LINE_END.sub(b"\n", manifests.files.get(MANIFEST_PATH, b""))
        # A long line may be folded inside a character, so the lines are joined before they are decoded.
        main_section = content.replace(b"\n ", b"").partition(b"\n\n")[0]
        self._headers: dict[str, str] = {}
        for line in decoded(main_section).split("\n"):
            name, _, value = line.partition(":")
            self._headers[name.lower()] = value.strip()

    def value(self, *headers: str) -> str | None:
        """Return the value of the first of these headers that has one, other than a placeholder. Case is ignored."""
        for header in headers:
            value = self._headers.get(header.lower())
            if value and not value.startswith(_PLACEHOLDER_STARTS):
                return value
        return None

    @property
    def is_runnable(self) -> bool:
        return self.value("Main-Class") is not None

    @property
    def main_class(self) -> str:
        """The application's own main class, or an empty text. With Spring Boot, `Main-Class` is only the launcher."""
        return self.value("Start-Class", "Main-Class") or ""

    @property
    def title(self) -> str | None:
        """The jar's name, without the attributes that OSGi allows after a semicolon."""
        title = self.value("Implementation-Title", "Bundle-SymbolicName")
        if title is None:
            return None
        return title.partition(";")[0]

    @property
    def version(self) -> str | None:
        return self.value("Implementation-Version", "Bundle-Version")

    @property
    def vendor(self) -> str | None:
        return self.value("Implementation-Vendor", "Bundle-Vendor")

    @property
    def page(self) -> str | None:
        return url(self.value("Implementation-URL"), self.value("Bundle-DocURL"))

    @property
    def license_names(self) -> list[str]:
        """The licences in `Bundle-License`.

        OSGi separates licences by commas, and their attributes by semicolons. But many jars have one plain name
        there, such as `Apache License, Version 2.0`.
        """
        entries = _LIST_ENTRY.findall(self.value("Bundle-License") or "")
        names = [entry.partition(";")[0].strip('" ') for entry in entries]
        # Rejoin a single name that was split at the comma before its version.
        if len(names) == 2 and _VERSION_OF_LICENSE.match(names[1]):
            return [", ".join(names)]
        return names
