"""Identifying external dependencies: software that is needed but not shipped (BSI 3.2.4, 5.1)."""

import re
from collections.abc import Hashable
from enum import Enum, auto

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import Dependency, Package
from sbomfit.identity.packages import build_key, name_key, name_of, purl_of
from sbomfit.inventory.dependencies.platforms import interpreter_of, project_of, system_of
from sbomfit.inventory.environment import Environment
from sbomfit.model.party import Party
from sbomfit.programs import Program

_EPOCH_OR_REVISION = re.compile(r"^\d+:|-[^-]*$")


class ExternalKind(Enum):
    """What an external dependency is: a file, an operating system, an interpreter or a package."""

    FILE = auto()
    """A library or program, by its filename."""
    SYSTEM = auto()
    """An operating system or a runtime, which stands for all its libraries."""
    INTERPRETER = auto()
    PACKAGE = auto()


class External(Struct, frozen=True):
    """A library, interpreter, system or package that one shipped program or package needs, but that is not shipped."""

    kind: ExternalKind
    key: Hashable
    """Identifies the dependency regardless of version, so that all programs that need it share one component."""
    name: str
    minimum_versions: tuple[str | None, ...] = ()
    creators: tuple[Party, ...] = ()
    """From sbomfit's own list of common runtimes and system libraries."""
    purl: str | None = None
    command: str | None = None
    """The command of an interpreter."""
    installed: Package | None = None
    """The package that provides this dependency on the system given with `--environment`."""
    tested_version: str | None = None
    """The version of the environment's interpreter. It may stand for an unknown minimum version (BSI 3.2.1)."""


def external_library(path: str, user: Program, environment: Environment | None) -> External:
    """Identify a library that the program `user` needs but that is not shipped.

    `path` is the library's name or path in the program. The result is the first that applies: the operating system or
    runtime that includes the library, the package in `environment` that owns it, or the bare filename.
    """
    system = system_of(path, user)
    if system:
        implementation = system.implementation
        versions = (system.minimum_version,)
        return External(ExternalKind.SYSTEM, implementation, implementation.name, versions, implementation.creators)

    filename = path.rpartition("/")[2]
    owner = environment and environment.owner_of(filename, user.platform)
    if owner:
        return _installed(owner)
    stated_minimum = user.minimum_versions.get(filename)
    project = project_of(filename, user)
    if project is None:
        return External(ExternalKind.FILE, filename, filename, (stated_minimum,))
    implementation, releases = project
    return External(ExternalKind.FILE, filename, filename, (stated_minimum, *releases), implementation.creators)


def external_interpreter(command: str, minimum_version: str | None, environment: Environment | None) -> External:
    """Identify an interpreter that is not shipped, by its `command`, such as `python3`.

    A well-known command gives its standard implementation. Any other command gives the package in `environment` that
    owns it, or else the bare filename.
    """
    standard = interpreter_of(command)
    owner = environment and environment.owner_of(command)
    # A command such as `sh` has several implementations, so the environment's package says which one is used.
    if owner and (standard is None or not standard.implementation.homepage):
        return _installed(owner)
    if standard is None:
        return External(ExternalKind.FILE, command, command)
    implementation = standard.implementation
    # The installed version, without the epoch and revision that the distribution adds.
    tested_version = _EPOCH_OR_REVISION.sub("", owner.id.version or "") if owner else None
    return External(
        ExternalKind.INTERPRETER,
        implementation,
        implementation.name,
        (minimum_version, standard.minimum_version),
        implementation.creators,
        command=command,
        tested_version=tested_version or None,
    )


def external_package(purl_type: str, dependency: Dependency, environment: Environment | None) -> External:
    """Identify a package that a manifest depends on but that is not shipped.

    Use the package that is installed in `environment`, or else the name and minimum version in `dependency`.
    """
    for name in dependency.names:
        package = environment and environment.package_named(purl_type, name)
        if package:
            return _installed(package)
    ecosystem = ecosystem_for(purl_type)
    name = dependency.names[0]
    minimum_version = ecosystem.minimum_version(dependency.version_range or "")
    package_id = ecosystem.id_of_dependency(name)
    purl = purl_of(Package(package_id, is_published=dependency.is_published)) if package_id else None
    return External(ExternalKind.PACKAGE, name_key(purl_type, name), name, (minimum_version,), purl=purl)


def _installed(package: Package) -> External:
    return External(ExternalKind.PACKAGE, build_key(package), name_of(package.id), installed=package)
