"""A table of well-known libraries, by which a shared library's filename names its project.

The filename never gives the version: `libssl.so.3` only says which programs the library is compatible with.
"""

import re

from msgspec import Struct

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.package import GENERIC, Licensing, Package, PackageId

_SOURCE = "sbomfit's list of well-known libraries"


class _Project(Struct, frozen=True):
    """A project, and the names of its libraries."""

    name: str
    libraries: str
    """A regular expression for a library's name, such as `libssl`, or for its name and ABI number: `libssl.3`."""
    homepage: str | None = None
    """`None` if several makers build a library of this name."""
    license: str | None = None
    """`None` if the licence depends on the release or on how the library was built."""
    other_names: tuple[str, ...] = ()
    """What else packages and SBOMs call the project."""


_GCC_RUNTIME = "GPL-3.0-or-later WITH GCC-exception-3.1"

# The first match counts.
_PROJECTS = (
    _Project("openssl", r"lib(?:ssl|crypto)\.[34]", "https://www.openssl.org/", "Apache-2.0"),
    _Project("openssl", r"lib(?:ssl|crypto)\.[01]0?|libeay32|ssleay32", "https://www.openssl.org/"),
    _Project("gnutls", "libgnutls", "https://www.gnutls.org/"),
    _Project("libsodium", "libsodium", "https://libsodium.org/", "ISC"),
    _Project("krb5", r"lib(?:gssapi_krb5|k5crypto|krb5support|krb5\.3|com_err\.3)", "https://web.mit.edu/kerberos/"),
    _Project("e2fsprogs", r"libcom_err\.2", "https://e2fsprogs.sourceforge.net/", "MIT", ("libcom_err",)),
    _Project("keyutils", "libkeyutils", "https://people.redhat.com/~dhowells/keyutils/", "LGPL-2.1-or-later"),
    _Project("cyrus-sasl", "libsasl2", "https://www.cyrusimap.org/sasl/", "BSD-Attribution-HPND-disclaimer"),
    _Project("openldap", "lib(?:ldap|ldap_r|lber)", "https://www.openldap.org/", "OLDAP-2.8"),
    _Project("libselinux", "libselinux", "https://github.com/SELinuxProject/selinux"),
    _Project("curl", "libcurl", "https://curl.se/", "curl"),
    _Project("libssh2", "libssh2", "https://libssh2.org/", "BSD-3-Clause"),
    _Project("nghttp2", "(?:lib)?nghttp2", "https://nghttp2.org/", "MIT"),
    _Project("zeromq", "libzmq", "https://zeromq.org/"),
    _Project("postgresql", "libpq", "https://www.postgresql.org/", "PostgreSQL"),
    _Project("sqlite", "(?:lib)?sqlite3", "https://www.sqlite.org/", "blessing"),
    _Project("zlib", "libz|zlib1?", None, "Zlib"),  # or zlib-ng
    _Project("bzip2", "libbz2", "https://sourceware.org/bzip2/", "bzip2-1.0.6"),
    _Project("xz", "liblzma", "https://tukaani.org/xz/"),
    _Project("zstd", "libzstd", "https://github.com/facebook/zstd", "BSD-3-Clause OR GPL-2.0-only"),
    _Project("lz4", "liblz4", "https://lz4.org/", "BSD-2-Clause"),
    _Project("brotli", "(?:lib)?brotli(?:common|dec|enc)", "https://github.com/google/brotli", "MIT"),
    _Project("expat", "libexpat", "https://libexpat.github.io/", "MIT"),
    _Project("libxml2", "libxml2", "https://gitlab.gnome.org/GNOME/libxml2", "MIT"),
    _Project("libyaml", "libyaml", "https://github.com/yaml/libyaml", "MIT"),
    _Project("pcre", "libpcre", "https://www.pcre.org/"),
    _Project("pcre2", "libpcre2", "https://www.pcre.org/"),
    _Project("icu", r"libicu(?:uc|i18n|data)|icu(?:uc|in|dt)\d+", "https://icu.unicode.org/"),
    _Project("libffi", "libffi", "https://sourceware.org/libffi/", "MIT"),
    _Project("readline", "libreadline", "https://www.gnu.org/software/readline/"),
    _Project("ncurses", "lib(?:ncurses|tinfo)w?", "https://invisible-island.net/ncurses/"),
    _Project("util-linux", r"libuuid\.1", "https://github.com/util-linux/util-linux", "BSD-3-Clause"),
    _Project("libpng", r"libpng(?:1\d)?", "http://www.libpng.org/"),
    _Project("libjpeg", "libjpeg"),  # or libjpeg-turbo, or mozjpeg
    _Project("libtiff", "libtiff", "https://libtiff.gitlab.io/libtiff/", "libtiff", ("tiff",)),
    _Project("libwebp", "lib(?:webp|webpmux|webpdemux|sharpyuv)", "https://www.webmproject.org/", "BSD-3-Clause"),
    _Project("libavif", "libavif", "https://github.com/AOMediaCodec/libavif"),
    _Project("openjpeg", "(?:lib)?openjp2", "https://www.openjpeg.org/", "BSD-2-Clause"),
    _Project("lcms2", "(?:lib)?lcms2", "https://www.littlecms.com/", "MIT", ("Little CMS",)),
    _Project("freetype", "(?:lib)?freetype", "https://freetype.org/", "FTL OR GPL-2.0-or-later"),
    _Project("harfbuzz", "(?:lib)?harfbuzz", "https://harfbuzz.github.io/"),
    _Project("libxcb", "libxcb", "https://xcb.freedesktop.org/"),
    _Project("libXau", "libxau", "https://www.x.org/", "MIT-open-group"),
    _Project("ffmpeg", "(?:lib)?(?:av(?:codec|format|util|filter|device)|sw(?:scale|resample))", "https://ffmpeg.org/"),
    _Project("libvpx", "libvpx", "https://www.webmproject.org/", "BSD-3-Clause"),
    _Project("aom", "libaom", "https://aomedia.org/", "BSD-2-Clause"),
    _Project("dav1d", "(?:lib)?dav1d", "https://code.videolan.org/videolan/dav1d", "BSD-2-Clause"),
    _Project("openblas", "(?:lib)?(?:scipy_)?openblas(?:64_)?p?", "https://www.openblas.net/"),
    _Project("hdf5", "(?:lib)?hdf5(?:_hl)?", "https://www.hdfgroup.org/"),
    _Project("geos", "(?:lib)?geos(?:_c)?", "https://libgeos.org/"),
    _Project("gcc", r"lib(?:gfortran|gomp|gcc_s|gcc_s_seh|stdc\+\+)", "https://gcc.gnu.org/", _GCC_RUNTIME),
    _Project("gcc", "libquadmath", "https://gcc.gnu.org/"),
)
_PATTERNS = [(re.compile(project.libraries), project) for project in _PROJECTS]

_SHARED_LIBRARY = re.compile(
    r"(?P<name>[a-z0-9_+]+)"
    r"(?P<before>(?:[-._](?:\d+[a-z]?|r\d|x64|x86|arm64|zlib-ng))*)"  # as in libssl-3-x64.dll and libssl.3.dylib
    r"\.(?:so(?P<after>(?:\.\d+[a-z]?)*)|(?P<dll>dll)|dylib)"
)
# auditwheel and delvewheel add a hash to the name of each library that they copy into a wheel.
_HASH_IN_NAME = re.compile(r"-(?:[0-9a-f]{32}|[0-9a-f]{8})(?=[-.])")
_NUMBER = re.compile(r"\d+")
_WORD = re.compile(r"[a-z0-9+]+")
_NUMBER_AT_END = re.compile(r"\d+(?:[a-z]\d*)?$")  # as in libssl3, zlib1g and libssl3t64


class Library(Struct, frozen=True):
    """A shared library, as far as its filename tells."""

    name: str
    """The filename without its numbers and extension, such as `libssl`."""
    project: _Project | None

    def is_called(self, package_name: str) -> bool:
        """Return whether a package is named after this very library, as `libssl3` is."""
        words = _WORD.findall(package_name.lower())
        return _bare(self.name) in {_bare("".join(words)), *map(_bare, words)}

    def is_of_project(self, package_name: str) -> bool:
        """Return whether a package is named after the library's project, as `openssl-libs` and `libopenssl` are."""
        if self.project is None:
            return False
        own_names = {_bare(name).removeprefix("lib") for name in (self.project.name, *self.project.other_names)}
        words = _WORD.findall(package_name.lower())
        beginnings = [_bare("".join(words[: end + 1])).removeprefix("lib") for end in range(len(words))]
        return not own_names.isdisjoint(beginnings)

    def is_foreign_in(self, package: Package) -> bool:
        """Return whether the library is a well-known one, and `package` is not its project's own package."""
        if self.project is None:
            return False
        names = (package.id.name, package.qualifiers.get("upstream", ""))
        return not any(self.is_called(name) or self.is_of_project(name) for name in names)

    def package(self) -> Package | None:
        """Return the library's project as a package with inferred values, or `None` if the project is not known."""
        project = self.project
        if project is None:
            return None
        return Package(
            PackageId(GENERIC, None, project.name, None),
            is_published=False,
            creator=choose_creator((), homepage=project.homepage),
            licensing=Licensing(project.license, _SOURCE, is_inferred=True),
        )


def library_named(filename: str) -> Library | None:
    """Return the shared library that has this `filename`, or `None` if the file is no shared library.

    >>> library_named("libssl-3-x64-b08f0893.dll").project.name, library_named("libacme.so.1").project
    ('openssl', None)
    """
    if not (".so" in filename or filename.lower().endswith((".dll", ".dylib"))):  # this only saves time
        return None
    match = _SHARED_LIBRARY.fullmatch(_HASH_IN_NAME.sub("", filename.lower()))
    # Only Windows has libraries without this prefix. Elsewhere, `zlib.so` is a module of some language.
    if match is None or not (match["dll"] or match["name"].startswith("lib")):
        return None
    name = match["name"]
    numbers = _NUMBER.findall(f"{match['before']} {match['after']}")
    spellings = [name, f"{name}.{numbers[0]}"] if numbers else [name]
    for pattern, project in _PATTERNS:
        if any(map(pattern.fullmatch, spellings)):
            return Library(name, project)
    return Library(name, None)


def _bare(name: str) -> str:
    return _NUMBER_AT_END.sub("", "".join(_WORD.findall(name.lower())))
