"""Reading installed gems, and finding their files.

In this module, `home` is the folder that has `specifications` and `gems` in it: empty, or a path with its slash.
"""

import posixpath
import re

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed
from sbomfit.ecosystems.gem.specification import Specification, package_of, parse_gemspec

IN_HOME = r"(?:.*/)?specifications/(?:default/)?[^/]+\.gemspec"
FROM_GIT = r"(?:.*/)?bundler/gems/[^/]+-[0-9a-f]{12}/(?:[^/]+/)?[^/]+\.gemspec"
"""Bundler checks out a git repository here, and rewrites its gemspecs with constant values."""
FOLDER_MARKS = r".*/gem\.build_complete|.*/rbconfig\.rb"
"""The files that show where compiled code is: that of a gem's extensions, and that of Ruby's standard library."""

_RUBYS_OWN_HOME = re.compile(r"(?P<above>(?:.*/)?)gems/(?P<version>[^/]+)/")


def read_gemspec(path: str, manifests: ManifestFiles) -> Installed:
    """Return the gem that the `.gemspec` at `path` describes. Raise `ValueError` if that cannot be read."""
    specification = parse_gemspec(manifests.text(path))
    if not re.fullmatch(IN_HOME, path):
        folder = posixpath.dirname(path)
        package = replace(package_of(specification, manifests, folder), is_published=False)
        return Installed(folder, package, (f"{folder}/",))

    home, _, below_home = path.rpartition("specifications/")
    full_name = posixpath.basename(path).removesuffix(".gemspec")
    folder = f"{home}gems/{full_name}"
    owned = [path, f"{folder}/", f"{home}cache/{full_name}.gem"]
    if below_home.startswith("default/"):
        owned += _files_in_standard_library(specification, home, manifests)
    else:
        owned += _extension_folders(home, full_name, manifests)
    return Installed(folder, package_of(specification, manifests, folder), tuple(owned))


def _extension_folders(home: str, full_name: str, manifests: ManifestFiles) -> list[str]:
    """Return the folders such as `extensions/x86_64-linux/3.1.0/racc-1.6.0/`, which have what the gem compiled."""
    return [f"{folder}/" for folder in manifests.folders_named(full_name) if folder.startswith(f"{home}extensions/")]


def _files_in_standard_library(specification: Specification, home: str, manifests: ManifestFiles) -> list[str]:
    """Return where the files of a default gem may be. Such a gem is part of Ruby, and has no folder of its own.

    For the home `lib/ruby/gems/3.1.0`, its scripts are in `lib/ruby/3.1.0`, and its compiled code in a subfolder.
    """
    match = _RUBYS_OWN_HOME.fullmatch(home)
    if not match:
        return []
    library = match["above"] + match["version"]
    folders = [library]
    folders += [posixpath.dirname(path) for path in manifests.below(library) if path.endswith("/rbconfig.rb")]
    paths = []
    for name in specification.all("files"):
        # The files are listed as in the gem's source, or as they are installed.
        top, _, rest = name.partition("/")
        installed_name = rest if top in specification.all("require_paths") else name
        paths += [f"{folder}/{installed_name}" for folder in folders]
    return paths
