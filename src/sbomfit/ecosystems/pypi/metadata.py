"""Python's core metadata: `METADATA` in a wheel or an installed package, and `PKG-INFO` in an sdist."""

import posixpath
import re
from collections.abc import Sequence
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.message import Message
from email.parser import Parser

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files, license_ids
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Licensing, Package, PackageId, Runtime
from sbomfit.ecosystems.base.ranges import version_number
from sbomfit.ecosystems.pypi.ranges import minimum_version
from sbomfit.ecosystems.pypi.requirements import parse_requirement
from sbomfit.model.values import is_value

PURL_TYPE = "pypi"

_SOURCE_LABELS = ("source", "sourcecode", "repository", "code", "github", "sources")
_ENCODED_WORDS = re.compile(r"(?:=\?[^?\s]+\?[bBqQ]\?[^?\s]*\?=(?:\s+(?==\?))?)+")
_PUNCTUATION = re.compile(r"[\W_]")
_LIST_OF_PEOPLE = re.compile(r"authors|contributors|credits|thanks", re.IGNORECASE)  # named as licence files by default
_LICENSE_CLASSIFIER = re.compile(r"License :: (?!OSI Approved$)")
_PYTHON_TAG_IN_WHEEL_FILE = re.compile(r"^Tag: (\w+)", re.MULTILINE)
_PYTHON_TAG_IN_FILENAME = re.compile(r"([^-]+)-[^-]+-[^-]+\.whl$")
_MAJOR_AND_MINOR = re.compile(r"[a-z]{2}(\d)(\d*)")  # as in py3 and cp311


def read_metadata(path: str, manifests: ManifestFiles, filename: str = "") -> Package:
    """Return the Python package that the `METADATA` or `PKG-INFO` file at `path` describes.

    The licence files and embedded SBOMs in that file's folder are read too. `filename` is the name of the wheel, if
    any; its tags may ask for a later Python than `Requires-Python`. Raise `ValueError` if the metadata has no name.
    """
    fields = Parser().parsestr(manifests.text(path))
    name = _value(fields, "Name")
    if not name:
        raise ValueError(f"{path} has no Name")
    folder = posixpath.dirname(path)
    is_from_wheel = path.endswith("METADATA")

    pages = _project_urls(fields)
    homepage = url(fields["Home-page"], pages.get("homepage"), pages.get("home"))
    source_url = url(*(pages.get(label) for label in _SOURCE_LABELS))
    author = person(_value(fields, "Author"), _value(fields, "Author-email"))
    maintainer = person(_value(fields, "Maintainer"), _value(fields, "Maintainer-email"))

    classifiers = [line for line in fields.get_all("Classifier", ()) if _LICENSE_CLASSIFIER.match(line)]
    stated_license = _stated_license(fields, classifiers)
    license_paths = _license_paths(fields, path, manifests)
    licensing = read_license(stated_license, manifests, license_paths)

    python_range = _python_range(_value(fields, "Requires-Python"), filename, manifests.text(f"{folder}/WHEEL"))
    sbom_paths = manifests.below(f"{folder}/sboms")
    return Package(
        PackageId(PURL_TYPE, None, name, _value(fields, "Version")),
        creator=choose_creator(
            [author, maintainer], pages=[homepage, source_url, *pages.values()], source_url=source_url
        ),
        licensing=_prefer_longer_list(licensing, classifiers),
        copyright=read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
        dependencies=tuple(parse_requirement(line) for line in fields.get_all("Requires-Dist", ())),
        lists_all_dependencies=is_from_wheel,  # an sdist may compute its dependencies when it is built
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


def _value(fields: Message, name: str) -> str | None:
    """Return a field on one line, with its encoded words (RFC 2047) decoded.

    Return `None` for a placeholder, such as the `UNKNOWN` that older setuptools write for each missing field.
    """
    value = " ".join(fields.get(name, "").split())
    if not is_value(value):
        return None
    return _ENCODED_WORDS.sub(_decoded, value)


def _decoded(words: re.Match[str]) -> str:
    try:
        return str(make_header(decode_header(words[0])))
    except (HeaderParseError, LookupError, ValueError):  # such as an unknown character set
        return words[0]


def _license_paths(fields: Message, path: str, manifests: ManifestFiles) -> list[str]:
    """Return the licence files of the metadata at `path`: those with a usual name, and those that it names."""
    if path.endswith(".egg-info"):  # a single file, which lies among other packages
        return []
    folder = posixpath.dirname(path)
    paths = license_files(manifests, folder, deep=path.endswith("METADATA"))
    for name in fields.get_all("License-File", ()):
        filename = posixpath.basename(name)
        if _LIST_OF_PEOPLE.match(filename):
            continue
        # Before metadata 2.4, each build tool had a place of its own.
        places = (f"{folder}/licenses/{name}", f"{folder}/license_files/{name}", f"{folder}/{filename}")
        paths += [place for place in places if place in manifests.files]
    return list(dict.fromkeys(paths))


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
    return [value for value in values if is_value(value)]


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


def _python_range(required: str | None, filename: str, wheel_file: str) -> str | None:
    """Return the versions of Python that both `Requires-Python` and the wheel's tags allow.

    The tag `py3` means 3 and later, and `cp311` means 3.11 and later. Of several tags, any one is enough.
    """
    tags = _PYTHON_TAG_IN_WHEEL_FILE.findall(wheel_file) or _PYTHON_TAG_IN_FILENAME.findall(filename)
    versions = [f"{major}.{minor}" if minor else major for major, minor in _MAJOR_AND_MINOR.findall(" ".join(tags))]
    if not versions:
        return required
    of_tags = min(versions, key=version_number)
    if not required:
        return f">={of_tags}"
    minimum = minimum_version(required)
    # A range such as `>3.8` names no minimum, but `py3` must not lower it to 3.
    is_tag_higher = version_number(of_tags) > version_number(minimum) if minimum else "." in of_tags
    return f"{required},>={of_tags}" if is_tag_higher else required
