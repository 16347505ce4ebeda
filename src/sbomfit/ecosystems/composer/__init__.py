"""PHP's Composer: the packages that `vendor/composer/installed.json` lists, and `composer.lock` as evidence."""

import json
import posixpath
import re
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import DatabaseReading, checked_name
from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE, license_files
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.nearest import nearest_copy
from sbomfit.ecosystems.base.package import Dependency, Installed, Licensing, Package, PackageId, Project, Runtime
from sbomfit.ecosystems.base.plain_projects import nameless
from sbomfit.ecosystems.base.ranges import version_number
from sbomfit.ecosystems.base.stores import folder_manifests, read
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.ecosystems.composer.versions import composer_key
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl

_INSTALLED = r"(?:.*/)?composer/installed\.json"
_MANIFEST = "composer.json"
_LOCK_FILE = "composer.lock"
_LEADING_V = re.compile(r"^[vV](?=\d)")
_LOWER_BOUND = re.compile(r"\s*(?:>=|==?|\^|~)?\s*v?(\d+(?:\.\d+)*)")
_SHA1 = re.compile(r"[0-9a-f]{40}")


class Composer(Ecosystem):
    """The packages of PHP."""

    purl_type = "composer"
    project_file = _MANIFEST
    osv_name = "Packagist"
    namespace_is_in_name = True
    purl_needs_namespace = True
    purl_normalizes_name = True

    manifests = _INSTALLED
    installed = f"({_INSTALLED})"
    may_be_wrapped_by_distribution = True

    def sort_key(self, version: str) -> SortKey | None:
        return composer_key(version)

    def display_name(self, package_id: PackageId) -> str:
        """Return the name with its vendor, such as `psr/log`."""
        return "/".join(filter(None, (package_id.namespace, package_id.name)))

    def version_key(self, version: str) -> str:
        """Return `version` without the `v` that many packages take over from their git tags."""
        return _LEADING_V.sub("", version)

    def family_pattern(self, purl: Purl) -> str | None:
        """Return a pattern for the packages of the same vendor."""
        if not purl.namespace:
            return None
        up_to_vendor = purl.unqualified.rpartition("/")[0]
        return f"{up_to_vendor}/*"

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the packages in an `installed.json`. That of Composer 1 is only their list.

        Raise `ValueError` if the file has no such list, and `PartlyRead` if some entries are damaged.
        """
        content = json.loads(manifests.text(record))
        entries = content.get("packages") if isinstance(content, dict) else content
        if not isinstance(entries, list):
            raise ValueError("it has no list of packages")
        reading = DatabaseReading()
        for number, entry in enumerate(entries, start=1):
            with reading.part(f"entry {number}"):
                reading.installed.append(_read_installed(node(entry), record, manifests))
        return reading.finish()

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return the copy that is in the same vendor folder as the package at `user_path`."""
        return nearest_copy(user_path, copy_paths)

    def minimum_version(self, version_range: str) -> str | None:
        """Return the lowest version that a range such as `^7.4 || ^8.0` allows, if each alternative begins with one."""
        bounds = []
        for alternative in version_range.replace("||", "|").split("|"):
            match = _LOWER_BOUND.match(alternative)
            if not match:
                return None
            bounds.append(match[1])
        return min(bounds, key=version_number)

    def id_of_dependency(self, name: str) -> PackageId | None:
        vendor, _, project = name.partition("/")
        return PackageId(self.purl_type, vendor, project, None) if vendor and project.strip("/ ") else None

    def read_lock_file(self, path: Path) -> list[Package]:
        """Return the packages in a `composer.lock`. Raise `ValueError` if it is damaged."""
        if path.name != _LOCK_FILE:
            return []
        lock = node(json.loads(read(path)))
        if not isinstance(lock.get("packages"), list):
            raise ValueError("it has no list of packages")
        entries = [*nodes(lock["packages"]), *nodes(lock.get("packages-dev"))]
        return [_read_package(entry, ManifestFiles(), []) for entry in entries]

    def read_project(self, folder: Path) -> Project | None:
        """Return the project in a folder with a `composer.json`. Raise `ValueError` if that file is not JSON."""
        if not (folder / _MANIFEST).is_file():
            return None
        manifests = folder_manifests(folder, "", _MANIFEST)
        manifest = node(json.loads(manifests.text(_MANIFEST)))
        package = nameless(self.purl_type)
        if manifest.get("name"):
            package = _read_package(manifest, manifests, license_files(manifests, ""))
        return Project(_MANIFEST, package, "composer install --no-dev", shipped=".", evidence=())


def _read_installed(entry: Node, record: str, manifests: ManifestFiles) -> Installed:
    """Return the package of one `entry` of the `installed.json` at the path `record`."""
    vendor, project = _split_name(entry)
    folder = _install_folder(entry, record, manifests)
    if folder is None:
        name = f"{record}/{vendor}/{project}"
        owned = (f"{name}/",) if entry.get("type") == "metapackage" else ()  # that type is known to have no files
        return Installed(name, _read_package(entry, manifests, []), owned)
    license_paths = [path for path in manifests.in_folder(folder) if LICENSE_FILE.fullmatch(posixpath.basename(path))]
    return Installed(folder, _read_package(entry, manifests, license_paths), (f"{folder}/",))


def _install_folder(entry: Node, record: str, manifests: ManifestFiles) -> str | None:
    """Return the folder that has a package's files and no others, or `None` if there is none among `manifests`.

    Composer 1 does not record the folder, so its default is taken. A package from a local folder may be a link to that.
    """
    default = posixpath.join("..", entry["name"], text(entry.get("target-dir")) or "")
    relative_path = text(entry.get("install-path", default))
    if not relative_path or entry.get("type") == "metapackage":
        return None
    path = posixpath.normpath(posixpath.join(posixpath.dirname(record), relative_path))
    if path.startswith(("../", "/")):
        return None
    folder = manifests.resolve(path)
    holds_all_packages = not folder or record.startswith(f"{folder}/")
    return None if holds_all_packages else folder


def _split_name(entry: Node) -> tuple[str, str]:
    name = entry.get("name")
    if not isinstance(name, str):
        raise ValueError("it has no package name")
    vendor, slash, project = name.partition("/")
    if not slash:
        raise ValueError(f"the package name {name[:40]!r} has no vendor")
    return checked_name(vendor), checked_name(project)


def _read_package(entry: Node, manifests: ManifestFiles, license_paths: Sequence[str]) -> Package:
    """Return the package of an entry in `installed.json` or `composer.lock`. Raise `ValueError` if it has no name."""
    vendor, project = _split_name(entry)
    homepage = url(entry.get("homepage"))
    source_url = _repository_url(node(entry.get("source")))
    license_names = texts(entry.get("license"))
    requirements = node(entry.get("require"))
    # A name without a vendor, such as `php` or `ext-json`, is a part of the platform.
    dependencies = [Dependency((name,), text(wanted)) for name, wanted in requirements.items() if "/" in name]
    package = Package(
        PackageId(Composer.purl_type, vendor, project, text(entry.get("version"))),
        creator=choose_creator(map(_person, nodes(entry.get("authors"))), homepage=homepage, source_url=source_url),
        licensing=_licensing(license_names, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, license_names),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
        dependencies=tuple(dependencies),
        lists_all_dependencies=True,
        provides=(*node(entry.get("provide")), *node(entry.get("replace"))),
        runtime=Runtime("php", text(requirements.get("php"))),
    )
    return _with_origin(package, node(entry.get("dist")))


def _with_origin(package: Package, dist: Node) -> Package:
    """Return `package` with the archive that it was downloaded as, or as unpublished if it is from a local folder."""
    if dist.get("type") == "path":
        return replace(package, is_published=False)
    checksum = text(dist.get("shasum")) or ""
    hashes = (Hash("SHA-1", checksum),) if _SHA1.fullmatch(checksum) else ()
    return replace(package, downloads=download(DISTRIBUTION, dist.get("url"), hashes))


def _repository_url(source: Node) -> str | None:
    """Return the web URL of a package's repository, without the credentials that a private one may have in it."""
    links = download(DISTRIBUTION, source.get("url"), ())
    return links[0].url if links else None


def _person(author: Node) -> str:
    """Return an author as `Name <email> (page)`."""
    parts = [text(author.get("name"))]
    if author.get("email"):
        parts.append(f"<{text(author['email'])}>")
    if author.get("homepage"):
        parts.append(f"({text(author['homepage'])})")
    return " ".join(filter(None, parts))


def _licensing(names: Sequence[str], manifests: ManifestFiles, paths: Sequence[str]) -> Licensing:
    """Return a package's licence. Composer's schema says that a list of licences is a choice."""
    if len(names) < 2:
        return read_license(names, manifests, paths)
    return replace(license_from_list(names, "OR"), is_inferred=False)
