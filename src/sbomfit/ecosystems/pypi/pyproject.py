"""A source folder's `pyproject.toml`, with the standard's `[project]` table or with Poetry's."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license
from sbomfit.ecosystems.base.package import Package, PackageId, Project
from sbomfit.ecosystems.base.plain_projects import nameless
from sbomfit.ecosystems.base.stores import folder_manifests, read
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE, person
from sbomfit.formats.syntax.tree import as_list, node, text, texts

PROJECT_FILE = "pyproject.toml"


def read_pyproject(folder: Path) -> Project | None:
    """Return the project in a folder, or `None` if its `pyproject.toml` has only the settings of tools.

    Raise `ValueError` if the file is not TOML.
    """
    manifests = folder_manifests(folder, "", PROJECT_FILE)
    document = tomllib.loads(manifests.text(PROJECT_FILE))
    poetry_table = node(document.get("tool")).get("poetry")
    table = node(poetry_table) | node(document.get("project"))
    name = text(table.get("name"))
    if not name:
        return None

    url_fields = table | node(table.get("urls"))  # Poetry has its URLs in the table itself
    pages = {label.lower(): page for label, page in url_fields.items()}
    homepage = url(pages.get("homepage"))
    source_url = url(pages.get("repository"))
    stated_license = _stated_license(table)
    license_paths = license_files(manifests, "")
    package = Package(
        PackageId(PURL_TYPE, None, name, text(table.get("version"))),
        creator=choose_creator(_people(table), homepage=homepage, source_url=source_url),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        homepage=homepage,
        source_url=source_url,
    )
    return Project(PROJECT_FILE, package, build="pip wheel --wheel-dir wheels .", shipped="wheels", evidence=())


def _people(table: Mapping[str, object]) -> list[str | None]:
    """Return the authors and then the maintainers in `pyproject.toml`, from Poetry's strings or PEP 621's tables."""
    people = []
    for entry in (*as_list(table.get("authors")), *as_list(table.get("maintainers"))):
        name = text(node(entry).get("name"))
        email = text(node(entry).get("email"))
        people.append(text(entry) or person(name, email))
    return people


def _stated_license(table: Mapping[str, object]) -> list[str]:
    """Return the value of `license = "MIT"`, or of the older `license = {text = "MIT"}`."""
    field = table.get("license")
    value = node(field).get("text", field)
    return list(texts(value))


def as_frozen_project(folder: Path, project: Project | None) -> Project | None:
    """Return `project` with the advice for PyInstaller, or `None` if the folder has no `.spec` file of that tool."""
    specs = [path.name for path in sorted(folder.glob("*.spec")) if b"Analysis(" in read(path)]
    if not specs:
        return None
    project = project or Project(specs[0], nameless(PURL_TYPE), build="", shipped="")
    environment = ".venv" if (folder / ".venv").is_dir() else "VENV"
    evidence = ("--evidence", environment, "--environment", "/")
    return replace(project, build=f"pyinstaller {specs[0]}", shipped="dist", evidence=evidence)
