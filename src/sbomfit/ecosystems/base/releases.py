"""Linux distributions and their releases, as purls and as OSV records name them."""

import re
from collections.abc import Mapping

from msgspec import Struct, field

_NUMBERS = re.compile(r"[0-9]+(?:\.[0-9]+)*")
_WORD = re.compile("[a-z]+")


class Distribution(Struct, frozen=True, eq=False):
    """A Linux distribution that publishes advisories of its own."""

    osv_name: str
    """Its ecosystem in OSV records, without a release."""
    ids: tuple[str, ...]
    """What purls call it, in their namespace and in the qualifier `distro`."""
    release_numbers: int = 1
    """How many numbers name a release: 1 for Debian 12, 2 for Alpine 3.20, and 0 for a rolling distribution."""
    osv_release: str = r"(.*)"
    """A regular expression for what follows the colon in OSV's ecosystem. Its group is the release."""
    codenames: Mapping[str, str] = field(default_factory=dict)
    """The release for each codename."""
    names_binary_packages: bool = True
    """Whether its records may name a binary package, and not only the source package that it was built from."""

    def release_in(self, text: str) -> str | None:
        """Return the release that a text names, or `None`. `debian-12.5` and `bookworm` both give `12`."""
        numbers = _NUMBERS.search(text.replace(" SP", "."))  # SUSE's "15 SP5" is 15.5
        if numbers and self.release_numbers:
            return ".".join(numbers[0].split(".")[: self.release_numbers])
        releases = [self.codenames[word] for word in _WORD.findall(text.lower()) if word in self.codenames]
        return releases[0] if releases else None

    def is_meant_by(self, osv_suffix: str, release: str | None) -> bool:
        """Return whether the end of an OSV ecosystem, such as `22.04:LTS`, means `release`. An empty one means all."""
        if not osv_suffix:
            return True
        stated = re.fullmatch(self.osv_release, osv_suffix)
        if not stated:
            return False
        if not self.release_numbers:
            return True
        return release is not None and self.release_in(stated[1]) == release
