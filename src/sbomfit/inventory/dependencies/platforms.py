"""The systems, runtimes and interpreters that programs need, and the libraries that are parts of them."""

import re

from msgspec import Struct

from sbomfit.model.party import Party, PartyKind
from sbomfit.programs import MACOS, WINDOWS, Program


class Implementation(Struct, frozen=True):
    """A well-known system, runtime or interpreter."""

    name: str
    homepage: str | None = None
    """`None` for a family of programs from several makers."""
    maker: str | None = None

    @property
    def creators(self) -> tuple[Party, ...]:
        if not self.homepage:
            return ()
        return (Party(PartyKind.ORGANIZATION, self.maker or self.name, (), (self.homepage,)),)


class Prerequisite(Struct, frozen=True):
    """The implementation that a program needs, with the oldest version that it runs with."""

    implementation: Implementation
    minimum_version: str | None


class _VersionedLibraries(Struct, frozen=True):
    """Libraries that name their symbols' versions after their releases."""

    symbol_prefix: str
    filenames: re.Pattern[str]
    project: Implementation


# BSI 3.2.1: an interpreter that is not delivered goes by its standard implementation.
_INTERPRETERS = {
    "python": Implementation("Python", "https://www.python.org/"),
    "node": Implementation("Node.js", "https://nodejs.org/"),
    "java": Implementation("OpenJDK", "https://openjdk.org/"),
    "perl": Implementation("Perl", "https://www.perl.org/"),
    "ruby": Implementation("Ruby", "https://www.ruby-lang.org/"),
    "php": Implementation("PHP", "https://www.php.net/"),
    "bash": Implementation("Bash", "https://www.gnu.org/software/bash/"),
    "sh": Implementation("Bourne Shell"),
}
_OTHER_COMMANDS = {"nodejs": "node", "pypy": "python"}
_COMMAND_AND_VERSION = re.compile(r"(.*?)((?:\d+(?:\.\d+)*)?)", re.DOTALL)

_VERSIONED_LIBRARIES = (
    _VersionedLibraries(
        "GLIBC_",
        re.compile(r"(?:lib(?:c|m|mvec|dl|rt|pthread|resolv|util|anl)|ld-linux[-\w]*|ld64)\.so\.\d"),
        Implementation("GNU C Library", "https://www.gnu.org/software/libc/"),
    ),
    _VersionedLibraries("GCC_", re.compile(r"libgcc_s\.so\.\d"), Implementation("GCC", "https://gcc.gnu.org/")),
)

_MACOS = Implementation("macOS", "https://www.apple.com/macos/", "Apple Inc.")
_WINDOWS_LIBRARY = re.compile(
    r"(?:(?:api|ext)-ms-.+|(?:kernel|user|gdi|advapi|shell|ole|oleaut|comctl|comdlg|crypt|secur|netapi|imm|msimg|opengl|glu"
    r"|odbc|wsock|ws2_|wldap|wtsapi|rasapi|lz|cfgmgr|msacm|tapi)32|kernelbase|ntdll|msvcrt|ucrtbase|shlwapi|shcore|combase"
    r"|rpcrt4|version|winmm|winhttp|wininet|wintrust|bcrypt|bcryptprimitives|ncrypt|userenv|iphlpapi|mswsock|dnsapi|psapi"
    r"|dbghelp|imagehlp|setupapi|uxtheme|dwmapi|dwrite|d2d1|d3d\d+|dxgi|gdiplus|mpr|pdh|powrprof|propsys|oleacc|oledlg|urlmon"
    r"|normaliz|msi|cabinet|credui|cryptui|sspicli|authz|ktmw32|wevtapi|hid|usp10|avrt|mfplat|activeds|ntdsapi|mscoree)\.dll"
    r"|winspool\.drv|ntoskrnl\.exe"
)
_VISUAL_CPP_LIBRARY = re.compile(r"(?:vcruntime|msvc[pr]|concrt|vcomp|mfc)(\d\d?)(\d)(?:u|_\w+)?\.dll")
_PYTHON_LIBRARY = re.compile(r"python(\d)(\d*)\.dll")

# The assembly that a program is compiled against shows which .NET it is for, and which version.
_DOTNET_BY_ASSEMBLY = {
    "netstandard.dll": ".NET Standard",
    "mscorlib.dll": ".NET Framework",
    "System.Runtime.dll": ".NET",
}
_DOTNET_CORE_VERSIONS = {"4.2.0.0": "2.0", "4.2.1.0": "2.1", "4.2.2.0": "3.1"}  # from .NET 5 on, the two agree
_DOTNET_ASSEMBLY = re.compile(
    r"(?:netstandard|mscorlib|System(?:\..+)?|Microsoft\.(?:CSharp|VisualBasic|Win32)\b.*|WindowsBase|Presentation.+)\.dll"
)


def interpreter_of(command: str) -> Prerequisite | None:
    """Return the standard implementation of a command such as `python3.11`, with the version in its name."""
    match = _COMMAND_AND_VERSION.fullmatch(command)
    assert match
    name, version = match.groups()
    implementation = _INTERPRETERS.get(_OTHER_COMMANDS.get(name, name))
    return Prerequisite(implementation, version or None) if implementation else None


def project_of(library: str, user: Program) -> tuple[Implementation, list[str]] | None:
    """Return the project that `library` belongs to (glibc or GCC), and the releases whose symbols `user` imports.

    Return `None` for any other library, and if the program shows no sign of glibc: musl uses similar filenames.

    `user` is the program that depends on `library`.
    """
    for libraries in _VERSIONED_LIBRARIES:
        if not libraries.filenames.fullmatch(library):
            continue
        prefix = libraries.symbol_prefix
        versions = [version.removeprefix(prefix) for version in user.symbol_versions if version.startswith(prefix)]
        releases = [version for version in versions if version[:1].isdigit()]
        uses_glibc_loader = "ld-linux" in (user.interpreter or "")
        if releases or uses_glibc_loader:
            return libraries.project, releases
    return None


def system_of(library: str, user: Program) -> Prerequisite | None:
    """Return the operating system or runtime that includes `library`, such as Windows for `kernel32.dll`.

    The result has the minimum version that the program `user` needs. Return `None` for any other library.
    """
    if user.platform == MACOS and library.startswith(("/usr/lib/", "/System/Library/")):
        return Prerequisite(_MACOS, user.minimum_versions.get(MACOS))
    if user.platform != WINDOWS:
        return None
    if _WINDOWS_LIBRARY.fullmatch(library):
        return _of_microsoft("Windows NT", user.minimum_versions.get(WINDOWS))
    visual_cpp = _VISUAL_CPP_LIBRARY.fullmatch(library)
    if visual_cpp:
        return _of_microsoft("Microsoft Visual C++ Runtime", f"{visual_cpp[1]}.{visual_cpp[2]}")
    python = _PYTHON_LIBRARY.fullmatch(library)
    if python:
        return Prerequisite(_INTERPRETERS["python"], f"{python[1]}.{python[2]}".rstrip("."))
    return _dotnet_of(user) if _DOTNET_ASSEMBLY.fullmatch(library) else None


def _dotnet_of(user: Program) -> Prerequisite | None:
    """Return the .NET variant and version that the program `user` was compiled for, or `None` if it shows none."""
    for assembly, name in _DOTNET_BY_ASSEMBLY.items():
        version = user.minimum_versions.get(assembly)
        if version is None:
            continue
        # Early .NET Core releases numbered this assembly 4.x, which is not their own version.
        if assembly == "System.Runtime.dll" and version.startswith("4."):
            return _of_microsoft(".NET Core", _DOTNET_CORE_VERSIONS.get(version, "1.0"))
        major_and_minor = ".".join(version.split(".")[:2])
        return _of_microsoft(name, major_and_minor)
    return None


def _of_microsoft(name: str, minimum_version: str | None) -> Prerequisite:
    return Prerequisite(Implementation(name, "https://www.microsoft.com/", "Microsoft Corporation"), minimum_version)
