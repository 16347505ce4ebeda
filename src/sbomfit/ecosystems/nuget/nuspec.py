"""Reading a NuGet package's `.nuspec`. Any XML namespace is accepted, since it changes with NuGet's version."""

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Package
from sbomfit.ecosystems.nuget.names import package_id
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.xmltext import Element, parse_xml

PATH_PATTERN = r"[^/]+\.nuspec"


def read_nuspec(manifests: ManifestFiles) -> Package | None:
    """Return the package that the `.nuspec` at the top of these files describes, or `None` if there is none.

    Raises:
        ValueError: The `.nuspec` has no id.
        ReadError: The `.nuspec` is not XML.
    """
    paths = manifests.matching(PATH_PATTERN)
    if not paths:
        return None
    root = parse_xml(to_utf8(manifests.files[paths[0]]))
    name = _field(root, "id")
    if not name:
        raise ValueError(f"{paths[0]} has no id")

    homepage = url(_field(root, "projectUrl"))
    repository_urls = [repository.get("url") for repository in root.iterfind(".//{*}repository")]
    source_url = url(*repository_urls)
    stated_license = _stated_license(root)
    license_paths = _named_license_files(root) or license_files(manifests, "")
    return Package(
        package_id(name, _field(root, "version")),
        creator=choose_creator([_field(root, "authors")], homepage=homepage, source_url=source_url),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=_field(root, "copyright") or read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
        dependencies=_dependencies(root),
        lists_all_dependencies=True,
    )


def _field(root: Element, name: str) -> str | None:
    """Return the text of a field in `metadata`, or `None` if it is missing or empty."""
    value = root.findtext(f"{{*}}metadata/{{*}}{name}") or ""
    return value.strip() or None


def _stated_license(root: Element) -> list[str]:
    """Return the licence expressions. The older `licenseUrl` counts only if there is no expression and no file."""
    expressions = [element.text or "" for element in root.iterfind(".//{*}license[@type='expression']")]
    if expressions or _named_license_files(root):
        return expressions
    license_url = _field(root, "licenseUrl")
    if license_url:
        return [license_url]
    return []


def _named_license_files(root: Element) -> list[str]:
    """Return the paths that the `.nuspec` gives for its licence, with forward slashes."""
    paths = []
    for element in root.iterfind(".//{*}license[@type='file']"):
        path = (element.text or "").strip()
        paths.append(path.replace("\\", "/"))
    return paths


def _dependencies(root: Element) -> tuple[Dependency, ...]:
    """Return the dependencies in a `.nuspec`, without duplicates.

    If they are grouped by target framework, all are marked as conditional, since the framework in use is unknown.
    """
    is_grouped = root.find(".//{*}dependencies/{*}group[@targetFramework]") is not None
    names = [element.get("id", "") for element in root.iterfind(".//{*}dependency")]
    return tuple(Dependency((name,), is_conditional=is_grouped) for name in dict.fromkeys(names))
