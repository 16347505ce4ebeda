"""Ruby's gems: `.gem` files, and the gems that RubyGems or Bundler installed or that come with Ruby."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.nearest import nearest_copy
from sbomfit.ecosystems.base.package import Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.plain_projects import nameless
from sbomfit.ecosystems.base.ranges import version_number
from sbomfit.ecosystems.base.version_order import SortKey, univers_key
from sbomfit.ecosystems.gem import specification
from sbomfit.ecosystems.gem.installed import FOLDER_MARKS, FROM_GIT, IN_HOME, read_gemspec
from sbomfit.model.purl import Purl

_METADATA = "metadata.gz"
_LOWER_BOUND = re.compile(r"(?:^|,)\s*(?:>=|~>|=)?\s*(\d[\w.]*)")


class Gem(Ecosystem):
    """The packages of Ruby."""

    purl_type = specification.PURL_TYPE
    project_file = "Gemfile"
    osv_name = "RubyGems"
    names_are_case_sensitive = True
    default_qualifiers: ClassVar[Mapping[str, str]] = {"platform": specification.ANY_PLATFORM}

    manifests = rf"metadata\.gz|{IN_HOME}|{FROM_GIT}|{FOLDER_MARKS}"
    suffixes = (".gem",)
    installed = f"({IN_HOME}|{FROM_GIT})"
    may_be_wrapped_by_distribution = True

    def sort_key(self, version: str) -> SortKey | None:
        # RubyGems reads 1beta as 1.beta, but univers refuses it.
        return univers_key("RubygemsVersion", re.sub(r"^[0-9]+(?=[A-Za-z])", r"\g<0>.", version))

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        """Return whether the purl names another platform than the gem was built for."""
        platform = package.qualifiers.get("platform", specification.ANY_PLATFORM)
        return purl.qualifiers.get("platform", platform) != platform

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the gem that a `.gem` file holds, or `None` for an archive of another kind."""
        if not filename.endswith(self.suffixes) or _METADATA not in manifests.files:
            return None
        return specification.package_of(specification.parse_metadata(manifests.files[_METADATA]), manifests, "")

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        return [read_gemspec(record, manifests)]

    def satisfies(self, version: str, version_range: str) -> bool:
        """Return whether `version` meets all requirements in a range such as `~> 2.2, >= 2.2.4`."""
        from univers.gem import GemRequirement, InvalidRequirementError  # it is slow to import

        try:
            requirement = GemRequirement(*version_range.split(","))  # type: ignore[no-untyped-call]
            return bool(requirement.satisfied_by(version))  # type: ignore[no-untyped-call]
        except (InvalidRequirementError, ValueError):
            return True

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return the copy that is installed beside the gem at `user_path`, if there is only one."""
        return nearest_copy(user_path, copy_paths)

    def minimum_version(self, version_range: str) -> str | None:
        """Return the highest of the lower bounds in a range, since all of them apply."""
        bounds: list[str] = _LOWER_BOUND.findall(version_range)
        return max(bounds, key=version_number, default=None)

    def id_of_dependency(self, name: str) -> PackageId | None:
        return PackageId(self.purl_type, None, name, None)

    def read_project(self, folder: Path) -> Project | None:
        """Return the application in a folder with a `Gemfile`. That file is a program, so nothing is read from it."""
        if not (folder / "Gemfile").is_file():
            return None
        build = "BUNDLE_PATH=vendor/bundle BUNDLE_WITHOUT=development:test bundle install"
        return Project("Gemfile", nameless(self.purl_type), build, shipped=".", evidence=())
