"""The systems, runtimes and interpreters that programs need, and the libraries that are parts of them."""

import re

from msgspec import Struct

from sbomfit.evidence.programs.program import MACOS, WINDOWS, Program
from sbomfit.model.party import Party, PartyKind


class Implementation(Struct, frozen=True):
    name: str
    home: str | None = None
    maker: str | None = None

    @property
    def creators(self) -> tuple[Party, ...]:
        return (Party(PartyKind.ORGANIZATION, self.maker or self.name, (), (self.home,)),) if self.home else ()


# BSI 3.2.1: an interpreter that is not delivered goes by its standard implementation.
IMPLEMENTATIONS = {
    "python": Implementation("Python", "https://www.python.org/"),
    "node": Implementation("Node.js", "https://nodejs.org/"),
    "java": Implementation("OpenJDK", "https://openjdk.org/"),
    "perl": Implementation("Perl", "https://www.perl.org/"),
    "ruby": Implementation("Ruby", "https://www.ruby-lang.org/"),
    "php": Implementation("PHP", "https://www.php.net/"),
    "bash": Implementation("Bash", "https://www.gnu.org/software/bash/"),
    "sh": Implementation("Bourne Shell"),
}

# These name their symbols' versions after their releases, so a binary shows the oldest release that it runs with.
VERSIONED = {
    "GLIBC_": (
        re.compile(r"(?:lib(?:c|m|mvec|dl|rt|pthread|resolv|util|anl)|ld-linux[-\w]*|ld64)\.so\.\d"),
        Implementation("GNU C Library", "https://www.gnu.org/software/libc/"),
    ),
    "GCC_": (re.compile(r"libgcc_s\.so\.\d"), Implementation("GCC", "https://gcc.gnu.org/")),
}

_WINDOWS_LIBRARY = re.compile(
    r"(?:(?:api|ext)-ms-.+|(?:kernel|user|gdi|advapi|shell|ole|oleaut|comctl|comdlg|crypt|secur|netapi|imm|msimg|opengl|glu"
    r"|odbc|wsock|ws2_|wldap|wtsapi|rasapi|lz|cfgmgr|msacm|tapi)32|kernelbase|ntdll|msvcrt|ucrtbase|shlwapi|shcore|combase"
    r"|rpcrt4|version|winmm|winhttp|wininet|wintrust|bcrypt|bcryptprimitives|ncrypt|userenv|iphlpapi|mswsock|dnsapi|psapi"
    r"|dbghelp|imagehlp|setupapi|uxtheme|dwmapi|dwrite|d2d1|d3d\d+|dxgi|gdiplus|mpr|pdh|powrprof|propsys|oleacc|oledlg|urlmon"
    r"|normaliz|msi|cabinet|credui|cryptui|sspicli|authz|ktmw32|wevtapi|hid|usp10|avrt|mfplat|activeds|ntdsapi|mscoree)\.dll"
    r"|winspool\.drv|ntoskrnl\.exe"
)
_VISUAL_CPP = re.compile(r"(?:vcruntime|msvc[pr]|concrt|vcomp|mfc)(\d\d?)(\d)(?:u|_\w+)?\.dll")
_PYTHON = re.compile(r"python(\d)(\d*)\.dll")
# The assembly that a program is compiled against shows which .NET it is for, and which version.
_DOTNET = {"netstandard.dll": ".NET Standard", "mscorlib.dll": ".NET Framework", "System.Runtime.dll": ".NET"}
_DOTNET_CORE = {"4.2.0.0": "2.0", "4.2.1.0": "2.1", "4.2.2.0": "3.1"}  # from .NET 5 on, the two versions agree
_DOTNET_ASSEMBLY = re.compile(
    r"(?:netstandard|mscorlib|System(?:\..+)?|Microsoft\.(?:CSharp|VisualBasic|Win32)\b.*|WindowsBase|Presentation.+)\.dll"
)


def system_of(library: str, user: Program) -> tuple[Implementation, str | None] | None:
    """Return the system or runtime that a library is a part of, with the minimum version that the program allows."""
    least = user.minimum_versions
    if user.platform == MACOS and library.startswith(("/usr/lib/", "/System/Library/")):
        return Implementation("macOS", "https://www.apple.com/macos/", "Apple Inc."), least.get(MACOS)
    if user.platform != WINDOWS:
        return None
    if _WINDOWS_LIBRARY.fullmatch(library):
        return _of_microsoft("Windows NT"), least.get(WINDOWS)
    if found := _VISUAL_CPP.fullmatch(library):
        return _of_microsoft("Microsoft Visual C++ Runtime"), f"{found[1]}.{found[2]}"
    if found := _PYTHON.fullmatch(library):
        return IMPLEMENTATIONS["python"], f"{found[1]}.{found[2]}".rstrip(".")
    if _DOTNET_ASSEMBLY.fullmatch(library) and (core := next((name for name in _DOTNET if name in least), None)):
        if core == "System.Runtime.dll" and least[core].startswith("4."):
            return _of_microsoft(".NET Core"), _DOTNET_CORE.get(least[core], "1.0")
        return _of_microsoft(_DOTNET[core]), ".".join(least[core].split(".")[:2])
    return None


def _of_microsoft(name: str) -> Implementation:
    return Implementation(name, "https://www.microsoft.com/", "Microsoft Corporation")
