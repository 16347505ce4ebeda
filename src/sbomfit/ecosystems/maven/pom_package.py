"""The package that a pom describes: its URLs, creator, licence and dependencies."""

import re

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.licensing import license_from_list
from sbomfit.ecosystems.base.package import Creator, Dependency, Licensing, Package, PackageId
from sbomfit.ecosystems.maven.pom import Pom, elements_at
from sbomfit.formats.syntax.xmltext import Element
from sbomfit.model.licenses.names import expression_for

# A pom inherits a list unless it has an entry of its own. An empty `<license/>` is such an entry, `<licenses/>` is not.
_LICENSES = "licenses/license"
_DEVELOPERS = "developers/developer"

_NAMES_AN_EXCEPTION = re.compile(r"exception|\bCPE\b|classpath", re.IGNORECASE)


def package_from_pom(package_id: PackageId, pom: Pom, vendor: str | None = None, page: str | None = None) -> Package:
    """Return the package `package_id` with the creator, licence, URLs and dependencies in `pom`.

    `vendor` and `page` come from the jar's `MANIFEST.MF`, and are used where the pom has no organisation or URL.
    """
    homepage = url(pom.value("url"), page)
    source_url = url(pom.value("scm/url"))
    return Package(
        package_id,
        creator=_creator(pom, vendor, homepage, source_url),
        licensing=_licensing(pom),
        homepage=homepage,
        source_url=source_url,
        dependencies=_dependencies(pom),
    )


def library_from_pom(package_id: PackageId, pom: Pom) -> Package:
    """Return a library that is described from its `pom` alone, without its jar.

    If the pom's licence names are not recognised, the result has a hint that quotes them.
    """
    package = package_from_pom(package_id, pom)
    if not package.licensing.hint:
        return package
    names = ", ".join(map(repr, license_names(pom)))
    return replace(package, licensing=Licensing(hint=f"its pom lists {names}"))


def license_names(pom: Pom) -> list[str]:
    """Return the name or URL of each licence that the pom lists or inherits."""
    entries = elements_at(pom.nearest_with(_LICENSES), _LICENSES)
    names = [_license_name(pom, entry) for entry in entries]
    return [name for name in names if name]


def _license_name(pom: Pom, entry: Element) -> str | None:
    """Return the name in the `<license>` element `entry` of `pom`, or else the element's URL.

    The URL is used if the name is missing, or if sbomfit recognises the licence by its URL but not by its name.
    """
    name = pom.value("name", entry)
    license_url = pom.value("url", entry)
    if not name or not license_url:
        return name or license_url
    if _NAMES_AN_EXCEPTION.search(name):
        return name  # the URL is that of the licence without the exception
    if not expression_for(name, open_gnu=True) and expression_for(license_url, open_gnu=True):
        return license_url
    return name


def _licensing(pom: Pom) -> Licensing:
    """Return the licences in `pom`, joined by OR.

    Licences taken from the parent pom of an unrelated project, such as Spring Boot's, are marked as inferred.
    """
    names = license_names(pom)
    if not names:
        return Licensing()
    licensing = license_from_list(names, "OR")  # Maven's reference says that the user can select any of them
    if licensing.expression and not pom.is_of_project(pom.nearest_with(_LICENSES)):
        return replace(licensing, is_inferred=True)
    return licensing


def _creator(pom: Pom, vendor: str | None, homepage: str | None, source_url: str | None) -> Creator | None:
    """Return the creator of a Maven package: the pom's organisation, the jar's `vendor`, or a developer.

    An organisation named only in an unrelated project's parent pom, such as Spring Boot's, is used only if there is no
    `vendor`, and is marked as inferred.
    """
    naming_pom = pom.nearest_with("organization")
    if vendor and not pom.is_of_project(naming_pom):
        naming_pom = pom.root  # the jar's own vendor counts for more than a framework's organisation
    inherited_pages = [pom.value("url", parent) for parent in pom.parents if pom.is_of_project(parent)]
    creator = choose_creator(
        _developers(pom),
        pages=[pom.value("organization/url", naming_pom), homepage, *inherited_pages],
        source_url=source_url,
        organization=pom.value("organization/name", naming_pom) or vendor,
    )
    if creator and not pom.is_of_project(naming_pom):
        return replace(creator, is_inferred=True)
    return creator


def _developers(pom: Pom) -> list[str]:
    """Return the developers in `pom` or its nearest parent pom that lists any, each as `Name <email>`.

    Return none if that parent pom belongs to an unrelated project, such as Spring Boot.
    """
    listing_pom = pom.nearest_with(_DEVELOPERS)
    if not pom.is_of_project(listing_pom):
        return []
    developers = []
    for entry in elements_at(listing_pom, _DEVELOPERS):
        name = pom.value("name", entry) or ""
        email = pom.value("email", entry) or ""
        developers.append(f"{name} <{email}>")
    return developers


def _dependencies(pom: Pom) -> tuple[Dependency, ...]:
    """Return the dependencies in `pom`, without the test, provided and optional ones.

    All are marked as conditional, since a project that uses the package may exclude any of them.
    """
    dependencies = []
    for entry in elements_at(pom.root, "dependencies/dependency"):
        if pom.value("scope", entry) in ("test", "provided"):
            continue
        if pom.value("optional", entry) == "true":
            continue
        group = pom.value("groupId", entry) or pom.group
        artifact = pom.value("artifactId", entry)
        dependencies.append(Dependency((f"{group}/{artifact}",), is_conditional=True))
    return tuple(dependencies)
