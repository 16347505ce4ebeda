"""The top-level modules of Python's standard library. The sets are the same whichever Python runs sbomfit."""

import sys

_ADDED_OR_REMOVED = """
_android_support _apple_support _ast_unparse _bootsubprocess _colorize _compression _crypt _hmac _interpchannels
_interpqueues _interpreters _ios_support _math_integer _msi _opcode_metadata _py_warnings _pydatetime _pylong
_pyrepl _remote_debugging _sha2 _sha256 _sha512 _suggestions _sysconfig _tokenize _types _typing _wmi _zstd aifc
annotationlib asynchat asyncore audioop binhex cgi cgitb chunk compression crypt distutils imghdr imp lib2to3
mailcap msilib nis nntplib ossaudiodev pipes profiling smtpd sndhdr spwd sre_compile sre_constants sre_parse sunau
telnetlib tomllib uu xdrlib
"""

IN_SOME_RELEASES = frozenset(_ADDED_OR_REMOVED.split())
"""The modules that some of Python 3.10 to 3.15 lack. There, a shipped package of that name is loaded instead."""

IN_ANY_RELEASE = sys.stdlib_module_names | IN_SOME_RELEASES

LOADED_AT_START = frozenset(
    {"sys", "builtins", "abc", "codecs", "encodings", "io", "marshal", "os", "posixpath", "site", "stat", "time"}
)
"""The modules that Python has before a script starts. A file of the same name beside the script does not hide them."""
