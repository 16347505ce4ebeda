"""Identifying what is needed but not shipped (BSI 3.2.4, 5.1)."""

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
    """By what a dependency outside the delivery is known."""

    FILE = auto()
    """A library or program, by its filename."""
    SYSTEM = auto()
    """An operating system or a runtime, which stands for all its libraries."""
    INTERPRETER = auto()
    PACKAGE = auto()


class External(Struct, frozen=True):
    """Something that is needed but not shipped, as one user needs it."""

    kind: ExternalKind
    key: Hashable
    """It is equal for all users that need the same thing, in whatever version."""
    name: str
    minimum_versions: tuple[str | None, ...] = ()
    creators: tuple[Party, ...] = ()
    """From sbomfit's own list of common runtimes and system libraries."""
    purl: str | None = None
    command: str | None = None
    """The command of an interpreter."""
    installed: Package | None = None
    """The package of the environment that it is."""
    tested_version: str | None = None
    """The version of the environment's interpreter. It may stand for an unknown minimum version (BSI 3.2.1)."""


def external_library(path: str, user: Program, environment: Environment | None) -> External:
    """Return what a library is that a program needs. `path` is what the program calls it."""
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
    """Return what an interpreter is, by its command."""
    standard = interpreter_of(command)
    owner = environment and environment.owner_of(command)
    # Of a family of programs, such as `sh`, the environment has one.
    if owner and (standard is None or not standard.implementation.homepage):
        return _installed(owner)
    if standard is None:
        return External(ExternalKind.FILE, command, command)
    implementation = standard.implementation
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
    """Return what a package is that a manifest depends on."""
    for name in dependency.names:
        package = environment and environment.package_named(purl_type, name)
        if package:
            return _installed(package)
    ecosystem = ecosystem_for(purl_type)
    name = dependency.names[0]
    minimum_version = ecosystem.minimum_version(dependency.version_range or "")
    package_id = ecosystem.id_of_dependency(name)
    purl = purl_of(Package(package_id)) if package_id else None
    return External(ExternalKind.PACKAGE, name_key(purl_type, name), name, (minimum_version,), purl=purl)


def _installed(package: Package) -> External:
    return External(ExternalKind.PACKAGE, build_key(package), name_of(package.id), installed=package)
