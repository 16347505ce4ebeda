"""The `.deps.json` beside a .NET application, which lists its packages and their files."""

import json
import posixpath

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Creator, Dependency, Installed, Package
from sbomfit.ecosystems.nuget.names import RUNTIME_PACK_PREFIX, package_id
from sbomfit.formats.syntax.tree import Node, node, text
from sbomfit.model.party import Party, PartyKind

_MICROSOFT = Creator(
    Party(PartyKind.ORGANIZATION, "Microsoft Corporation", (), ("https://www.microsoft.com/",)),
    is_organization=True,
    is_inferred=True,
)


def read_deps_json(path: str, manifests: ManifestFiles) -> list[Installed]:
    """Return the NuGet packages in the `.deps.json` at `path`, each with the paths of its published files.

    A package that is used only during the build, or that the .NET runtime provides, has no files. A self-contained
    application ships that runtime, which is listed as its runtime pack.

    Raises:
        ValueError: The file is not JSON.
    """
    record = node(json.loads(manifests.text(path)))
    libraries = node(record.get("libraries"))
    application_folder = posixpath.dirname(path)

    installed = []
    for name_and_version, value in _runtime_target(record).items():
        library = node(libraries.get(name_and_version))
        if library.get("type") not in ("package", "runtimepack"):  # such as the application's own projects
            continue
        entry = node(value)
        name, _, version = name_and_version.partition("/")
        package = Package(
            package_id(name.removeprefix(RUNTIME_PACK_PREFIX), version), dependencies=_dependencies(entry)
        )
        if name.startswith(f"{RUNTIME_PACK_PREFIX}Microsoft."):
            package = replace(package, creator=_MICROSOFT)
        owned = tuple(posixpath.join(application_folder, file) for file in _published_files(entry))
        installed.append(Installed(f"{path}/{name}", package, owned, may_be_absent=True))
    return installed


def _runtime_target(record: Node) -> Node:
    """Return the libraries that a parsed `.deps.json` lists for its runtime target, keyed by `name/version`."""
    name = text(node(record.get("runtimeTarget")).get("name")) or ""
    targets = node(record.get("targets"))
    return node(targets.get(name))


def _dependencies(entry: Node) -> tuple[Dependency, ...]:
    """Return the dependencies of a `.deps.json` library, all marked as conditional since some are never shipped."""
    return tuple(Dependency((name,), is_conditional=True) for name in node(entry.get("dependencies")))


def _published_files(entry: Node) -> list[str]:
    """Return the paths of a package's files after `dotnet publish`, relative to the application's folder.

    `entry` is the package's object in `.deps.json`, which has the paths as they are inside the NuGet package.
    """
    paths = []
    for path in [*node(entry.get("runtime")), *node(entry.get("native"))]:
        paths.append(posixpath.basename(path))  # `lib/net8.0/A.dll` becomes `A.dll`
    for path in node(entry.get("resources")):
        language_and_filename = path.split("/")[-2:]  # `lib/net8.0/de/A.resources.dll` becomes `de/A.resources.dll`
        paths.append("/".join(language_and_filename))
    paths.extend(node(entry.get("runtimeTargets")))  # these keep their paths
    return paths
