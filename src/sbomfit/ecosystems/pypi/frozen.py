"""Telling by its path whether a file in a PyInstaller program comes from Python, PyInstaller or a package."""

import re
import sys

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.package import GENERIC, Licensing, Package, PackageId

PYTHON = Package(
    PackageId(GENERIC, None, "python", None),
    is_published=False,
    creator=choose_creator((), homepage="https://www.python.org/"),
    licensing=Licensing("Python-2.0.1", "sbomfit's list of well-known libraries", is_inferred=True),
)
"""The interpreter and its standard library."""

# `sys.stdlib_module_names` depends on the running Python. These two sets add the modules of other versions.
_ADDED_MODULES = frozenset(
    {"annotationlib", "compression", "_aix_support", "_android_support", "_apple_support", "_ast_unparse"}
    | {"_colorize", "_hmac", "_interpchannels", "_interpqueues", "_interpreters", "_ios_support", "_opcode_metadata"}
    | {"_py_warnings", "_pydatetime", "_pylong", "_pyrepl", "_remote_debugging", "_sha2", "_suggestions", "_sysconfig"}
    | {"_types", "_wmi", "_zstd"}
)
_REMOVED_MODULES = frozenset(
    {"aifc", "asynchat", "asyncore", "audioop", "binhex", "cgi", "cgitb", "chunk", "crypt", "distutils", "imghdr"}
    | {"imp", "lib2to3", "mailcap", "msilib", "nis", "nntplib", "ossaudiodev", "pipes", "smtpd", "sndhdr", "spwd"}
    | {"sunau", "telnetlib", "uu", "xdrlib", "_bootlocale", "_bootsubprocess", "_compression", "_crypt", "_msi"}
    | {"_sha256", "_sha512"}
)
_STANDARD_MODULES = frozenset(sys.stdlib_module_names) | _ADDED_MODULES | _REMOVED_MODULES

BASE_LIBRARY = "base_library.zip"
"""The archive of modules that Python needs at startup. PyInstaller puts it inside or beside the program."""

_INTERPRETER = re.compile(r"libpython3[\d.]*[a-z]?\.(?:so[\d.]*|dylib)|python3\d*\.dll|Python\.framework/.+")
_VERSION_IN_INTERPRETER = re.compile(r"(?:python|Versions/)3\.?(\d+)")
_VERSION_IN_SETTINGS = re.compile(r"^version(?:_info)?\s*=\s*(3\.(\d+)\.\d+)", re.MULTILINE)
_EXTENSION_MODULE = re.compile(r"(?:[^/]+/)?lib-dynload/(\w+)\.[^/]+|(\w+)\.pyd")
_LOADER_MODULE = re.compile(r"pyimod\d\d_\w+|pyiboot\d\d_\w+|pyi_rth_\w+|_pyi_rth_utils|pyi_splash")


def is_module(path: str) -> bool:
    """Return whether a file is a module's source or bytecode."""
    return path.endswith((".py", ".pyc"))


def top_level_name(path: str) -> str:
    """Return the name that a module is imported under, up to the first dot: `a` for `a/b.pyc` and for `a.pyc`."""
    return path.partition("/")[0].partition(".")[0]


def installed_path(path: str) -> str:
    """Return the path that a file in a PyInstaller program had in `site-packages`: `a/b.py` for `a/b.pyc`."""
    if path.endswith(".pyc"):
        return path.removesuffix("c")
    return path


def is_of_python(path: str) -> bool:
    """Return whether the file at `path` in a frozen Python application is Python itself or its standard library."""
    if is_module(path):
        name = top_level_name(path)
        return name in _STANDARD_MODULES or name.startswith("_sysconfigdata_")
    extension = _EXTENSION_MODULE.fullmatch(path)
    if extension:
        return (extension[1] or extension[2]) in _STANDARD_MODULES
    return path == BASE_LIBRARY or is_interpreter(path)


def is_interpreter(path: str) -> bool:
    """Return whether `path` is the Python interpreter's shared library, such as `libpython3.11.so`."""
    return _INTERPRETER.fullmatch(path) is not None


def python_of(interpreter: str, settings: str) -> Package | None:
    """Return Python in the version that a virtual environment's `pyvenv.cfg` states, which `settings` is the text of.

    Return `None` unless the path of the shipped `interpreter` has the same minor version.
    """
    shipped = _VERSION_IN_INTERPRETER.search(interpreter)
    stated = _VERSION_IN_SETTINGS.search(settings)
    if not shipped or not stated or shipped[1] != stated[2]:
        return None
    return replace(PYTHON, id=replace(PYTHON.id, version=stated[1]))


def may_be_replaced(path: str) -> bool:
    """Return whether the module at `path` is in the standard library of only some Python versions.

    Such a module, like `distutils`, may come from a PyPI package instead.
    """
    name = top_level_name(path)
    return name in _REMOVED_MODULES or name in _ADDED_MODULES


def is_of_pyinstaller(path: str) -> bool:
    """Return whether a file is one of the modules that PyInstaller adds to a program."""
    return is_module(path) and _LOADER_MODULE.fullmatch(top_level_name(path)) is not None
