"""Reading the product's name, version, creator and licence from a C# project file."""

from collections.abc import Iterator
from pathlib import Path

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license
from sbomfit.ecosystems.base.package import Package, Project
from sbomfit.ecosystems.base.stores import folder_manifests, read
from sbomfit.ecosystems.nuget.names import package_id
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.tree import texts
from sbomfit.formats.syntax.xmltext import parse_xml, split_tag


def read_project(folder: Path) -> Project | None:
    """Return the project of the first `.csproj` in a source folder, or `None` if there is none.

    Raises:
        ReadError: The `.csproj`, or the `Directory.Build.props` in the same folder, is not XML.
    """
    project_files = sorted_paths(folder.glob("*.csproj"))
    if not project_files:
        return None
    package = _read_package(project_files[0])
    return Project(project_files[0].name, package, "dotnet publish -c Release -o publish", shipped="publish")


def _read_package(project_file: Path) -> Package:
    """Return the product that a `.csproj` describes, using the licence files in its folder for missing values."""
    properties = _properties(project_file)
    name = properties.get("PackageId") or properties.get("AssemblyName") or project_file.stem  # as MSBuild does
    version = properties.get("Version") or properties.get("VersionPrefix")

    homepage = url(properties.get("PackageProjectUrl"))
    source_url = url(properties.get("RepositoryUrl"))
    authors = [properties.get("Authors")]
    creator = choose_creator(authors, homepage=homepage, source_url=source_url, organization=properties.get("Company"))

    manifests = folder_manifests(project_file.parent, "")
    license_paths = license_files(manifests, "")
    stated_license = texts(properties.get("PackageLicenseExpression"))
    return Package(
        package_id(name, version),
        creator=creator,
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=properties.get("Copyright") or read_copyright(manifests, license_paths, stated_license),
        homepage=homepage,
        source_url=source_url,
    )


def _properties(project_file: Path) -> dict[str, str]:
    """Return the MSBuild properties of `project_file` and of the `Directory.Build.props` in the same folder.

    The project file wins, and within a file the first value does. Values with a `$(...)` reference are skipped.
    """
    properties: dict[str, str] = {}
    for path in (project_file, project_file.parent / "Directory.Build.props"):
        for name, value in _unconditional_properties(path):
            refers_to_another = "$(" in value
            if value and not refers_to_another:
                properties.setdefault(name, value)
    return properties


def _unconditional_properties(path: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and value of each MSBuild property without a `Condition` in `path`, if that file exists."""
    content = read(path)
    if not content:
        return
    root = parse_xml(to_utf8(content))
    for group in root.iterfind("{*}PropertyGroup"):
        if group.get("Condition"):
            continue
        for element in group.iterfind("{*}*"):
            if element.get("Condition"):
                continue
            _, name = split_tag(element)
            yield name, (element.text or "").strip()
