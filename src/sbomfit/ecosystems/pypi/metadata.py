"""Python's core metadata: `METADATA` in a wheel or an installed package, and `PKG-INFO` in an sdist."""

import posixpath
import re
from collections.abc import Sequence
from email.message import Message
from email.parser import Parser

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files, license_ids
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Licensing, Package, PackageId, Runtime
from sbomfit.ecosystems.pypi.requirements import parse_requirement

PURL_TYPE = "pypi"

_SOURCE_LABELS = ("source", "sourcecode", "repository", "code", "github", "sources")
_PUNCTUATION = re.compile(r"[\W_]")
_LICENSE_CLASSIFIER = re.compile(r"License :: (?!OSI Approved$)")
_PYTHON_TAG_IN_WHEEL_FILE = re.compile(r"^Tag: (\w+)", re.MULTILINE)
_PYTHON_TAG_IN_FILENAME = re.compile(r"([^-]+)-[^-]+-[^-]+\.whl$")
_MAJOR_AND_MINOR = re.compile(r"[a-z]{2}(\d)(\d*)")  # as in py3 and cp311


def read_metadata(path: str, manifests: ManifestFiles, filename: str = "") -> Package:
    """Return the Python package that the `METADATA` or `PKG-INFO` file at `path` describes.

    The licence files and embedded SBOMs in that file's folder are read too. `filename` is the name of the wheel, if
    any; its tags give the Python version when `Requires-Python` is missing. Raise `ValueError` if the metadata has no
    name.
    """
    fields = Parser().parsestr(manifests.text(path))
    if not fields["Name"]:
        raise ValueError(f"{path} has no Name")
    version = fields.get("Version", "").strip()
    folder = posixpath.dirname(path)
    is_sdist = path.endswith("PKG-INFO")

    pages = _project_urls(fields)
    homepage = url(fields["Home-page"], pages.get("homepage"), pages.get("home"))
    source_url = url(*(pages.get(label) for label in _SOURCE_LABELS))
    author = person(fields["Author"], fields["Author-email"])
    maintainer = person(fields["Maintainer"], fields["Maintainer-email"])

    classifiers = [line for line in fields.get_all("Classifier", ()) if _LICENSE_CLASSIFIER.match(line)]
    stated_license = _stated_license(fields, classifiers)
    license_paths = license_files(manifests, folder, deep=not is_sdist)
    licensing = read_license(stated_license, manifests, license_paths)

    python_range = fields["Requires-Python"] or _range_of_tags(filename, manifests.text(f"{folder}/WHEEL"))
    sbom_paths = manifests.below(f"{folder}/sboms")
    return Package(
        PackageId(PURL_TYPE, None, fields["Name"].strip(), version or None),
        creator=choose_creator(
            [author, maintainer], pages=[homepage, source_url, *pages.values()], source_url=source_url
        ),
        licensing=_prefer_longer_list(licensing, classifiers),
        copyright=read_copyright(manifests, license_paths, stated_license),
        homepage=homepage,
        source_url=source_url,
        dependencies=tuple(parse_requirement(line) for line in fields.get_all("Requires-Dist", ())),
        lists_all_dependencies=not is_sdist,  # an sdist may compute its dependencies when it is built
        runtime=Runtime("python", python_range),
        embedded_sboms=tuple((sbom_path, manifests.files[sbom_path]) for sbom_path in sbom_paths),
    )


def person(name: str | None, email: str | None) -> str | None:
    """Join `name` and `email` as `Name <email>`. If one is missing, or `email` has that form, return one alone."""
    if not email:
        return name
    if not name or "<" in email:
        return email
    return f"{name} <{email}>"


def _project_urls(fields: Message) -> dict[str, str]:
    """Return each `Project-URL` by its label, which is normalized as in PEP 753: `Source Code` is `sourcecode`."""
    pages = {}
    for line in fields.get_all("Project-URL", ()):
        label, _, page = line.partition(",")
        pages[_PUNCTUATION.sub("", label.lower())] = page
    return pages


def _stated_license(fields: Message, classifiers: Sequence[str]) -> list[str]:
    """Return the values that may name the licence, the most exact first."""
    values = [fields["License-Expression"], fields["License"]]
    if len(classifiers) == 1:  # one of several would not be the whole licence
        values.append(classifiers[0])
    return [value for value in values if value]


def _prefer_longer_list(licensing: Licensing, classifiers: Sequence[str]) -> Licensing:
    """Return the licences in the trove `classifiers` if the licence files gave fewer licences than those.

    `licensing` is the licence found so far. It is returned unchanged in all other cases, and always if it came from a
    metadata field rather than from the licence files.
    """
    if not licensing.expression or not licensing.is_from_text:
        return licensing
    if len(license_ids(licensing.expression)) >= len(classifiers):
        return licensing
    listed = license_from_list(classifiers, "AND")
    is_inferred = listed.is_inferred or licensing.is_inferred
    return replace(listed, is_inferred=is_inferred, hint=listed.hint or licensing.hint)


def _range_of_tags(filename: str, wheel_file: str) -> str | None:
    """Return the versions of Python that a wheel's tags allow: `py3` is 3 and later, and `cp311` is 3.11 and later."""
    tags = _PYTHON_TAG_IN_WHEEL_FILE.findall(wheel_file) or _PYTHON_TAG_IN_FILENAME.findall(filename)
    ranges = []
    for major, minor in _MAJOR_AND_MINOR.findall(" ".join(tags)):
        version = f"{major}.{minor}" if minor else major
        ranges.append(f">={version}")
    return " || ".join(ranges) or None
