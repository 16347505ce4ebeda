"""The launchers in an application that `jpackage` built: the JDK's program, copied under the product's name."""

import posixpath
import re

from msgspec import Struct

from sbomfit.ecosystems.base.copies import PackageFiles

SETTINGS_FILE = r"(?:.*/)?app/[^/]+\.cfg"
"""The file that tells the launcher of the same name what to run."""

_MAIN_SETTING = re.compile(r"^app\.main(?:class|jar|module)=", re.MULTILINE)


class _Layout(Struct, frozen=True):
    """Where one operating system has the parts of an application, relative to the application's folder."""

    launcher: re.Pattern[str]
    settings: str
    runtime: str
    library: str | None = None
    """The shared library with most of the launcher's code."""


def _launcher_at(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?P<top>(?:.*/)?){pattern}")


_LINUX = _Layout(_launcher_at(r"bin/(?P<name>[^/]+)"), "lib/app", "lib/runtime/", "lib/libapplauncher.so")
_WINDOWS = _Layout(_launcher_at(r"(?P<name>[^/]+)\.exe"), "app", "runtime/")
_MACOS = _Layout(
    _launcher_at(r"MacOS/(?P<name>[^/]+)"), "app", "runtime/Contents/Home/", "runtime/Contents/MacOS/libjli.dylib"
)


def launchers_by_runtime(files: PackageFiles) -> dict[str, list[str]]:
    """Return the paths of the launchers and their libraries, by the folder where they look for the Java runtime."""
    launchers: dict[str, list[str]] = {}
    for path in files.paths:
        if "bin/" not in path and "MacOS/" not in path and not path.endswith(".exe"):  # this only saves time
            continue
        for layout in (_LINUX, _WINDOWS, _MACOS):
            match = layout.launcher.fullmatch(path)
            if match is None:
                continue
            top = match["top"]
            settings = files.manifests.text(posixpath.join(top, layout.settings, f"{match['name']}.cfg"))
            if _MAIN_SETTING.search(settings):
                libraries = [top + layout.library] if layout.library else []
                launchers.setdefault(top + layout.runtime, []).extend([path, *libraries])
    return launchers
