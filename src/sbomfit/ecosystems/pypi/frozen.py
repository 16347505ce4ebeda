"""Telling whose a file in a frozen Python program is, by its path."""

import re
import sys

# `sys.stdlib_module_names` is that of the running Python. With these two sets, each version gives the same answer.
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
"""The modules that Python needs to start. A one-file program holds it, and a one-folder build has it beside it."""

_INTERPRETER = re.compile(r"libpython3[\d.]*[a-z]?\.(?:so[\d.]*|dylib)|python3\d*\.dll|Python\.framework/.+")
_EXTENSION_MODULE = re.compile(r"(?:[^/]+/)?lib-dynload/(\w+)\.[^/]+|(\w+)\.pyd")
_LOADER_MODULE = re.compile(r"pyimod\d\d_\w+|pyiboot\d\d_\w+|pyi_rth_\w+|_pyi_rth_utils|pyi_splash")


def is_module(path: str) -> bool:
    """Return whether a file is a module's source or bytecode."""
    return path.endswith((".py", ".pyc"))


def top_level_name(path: str) -> str:
    """Return the name that a module is imported under, up to the first dot: `a` for `a/b.pyc` and for `a.pyc`."""
    return path.partition("/")[0].partition(".")[0]


def installed_path(path: str) -> str:
    """Return the path that a frozen file had in `site-packages`."""
    if path.endswith(".pyc"):
        return path.removesuffix("c")
    return path


def is_of_python(path: str) -> bool:
    """Return whether a file is the interpreter or a part of the standard library."""
    if is_module(path):
        name = top_level_name(path)
        return name in _STANDARD_MODULES or name.startswith("_sysconfigdata_")
    extension = _EXTENSION_MODULE.fullmatch(path)
    if extension:
        return (extension[1] or extension[2]) in _STANDARD_MODULES
    return path == BASE_LIBRARY or is_interpreter(path)


def is_interpreter(path: str) -> bool:
    """Return whether a file is Python's own library, which runs the modules."""
    return _INTERPRETER.fullmatch(path) is not None


def may_be_replaced(path: str) -> bool:
    """Return whether only some versions of Python have a module, so that a package may supply it for the others."""
    name = top_level_name(path)
    return name in _REMOVED_MODULES or name in _ADDED_MODULES


def is_of_pyinstaller(path: str) -> bool:
    """Return whether a file is one of the modules that PyInstaller adds to a program."""
    return is_module(path) and _LOADER_MODULE.fullmatch(top_level_name(path)) is not None
