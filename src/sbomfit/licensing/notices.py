"""The content of a notices file: each third party's component with its own licence texts."""

from functools import cached_property

from msgspec import Struct


class LicenseText(Struct, frozen=True, dict=True):
    """One licence or NOTICE file, word for word.

    Attributes:
        name: The file's name, such as `LICENSE.txt`.
        text: Its content, with Unix line endings.
    """

    name: str
    text: str

    @cached_property
    def wording(self) -> str:
        """The text with single spaces, by which two files that differ only in their layout are the same."""
        return " ".join(self.text.split())


class Attribution(Struct, frozen=True):
    """What the notices say of one component.

    Attributes:
        name: The component's name, with its group.
        version: Its version, if the SBOM states one.
        license: Its licence as the SBOM states it, if any.
        copyright: The copyright notices that the SBOM states and the `texts` lack.
        texts: Its own licence and NOTICE files.
        missing: Why the texts are not complete, or `None` if they are.
    """

    name: str
    version: str | None
    license: str | None
    copyright: list[str]
    texts: list[LicenseText]
    missing: str | None

    @property
    def title(self) -> str:
        """The name and the version."""
        return f"{self.name} {self.version}" if self.version else self.name
