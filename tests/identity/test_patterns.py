import subprocess
import sys

import pytest

from sbomfit.identity.patterns import ALL_FILES_LOOSE, FileRoles, Matcher
from sbomfit.model.component import Component

PACKAGE = Component(name="curl", version="8.0", purpose="library")
PROGRAM = Component(name="curl", purpose="file", path="usr/bin/curl")
LIBRARY = Component(name="libz.so", version="1.3", purpose="file", path="a.whl!/z/libz.so")
LOOSE = Component(name="notes.txt", purpose="file", path="a.whl!/z/notes.txt")


def find(pattern, files):
    return Matcher([PACKAGE, PROGRAM, LIBRARY, LOOSE], files).find(pattern)


def test_a_package_goes_before_a_file_of_its_name():
    assert find("curl", FileRoles()) == [PACKAGE]


@pytest.mark.parametrize("files", [FileRoles(loose={PROGRAM}), ALL_FILES_LOOSE], ids=["listed", "all"])
def test_a_loose_file_is_matched_together_with_the_package(files):
    assert find("curl", files) == [PACKAGE, PROGRAM]


@pytest.mark.parametrize("by_name", [False, True])
def test_an_owned_file_matches_its_exact_path_but_no_pattern_for_paths(by_name):
    files = FileRoles(owned={LIBRARY}, owned_match_by_name=by_name)
    assert find("a.whl!/z/libz.so", files) == [LIBRARY]
    assert find("a.whl!/z/*", files) == [LOOSE]


@pytest.mark.parametrize("pattern", ["libz.so", "libz.so@1.3"])
def test_an_owned_file_matches_its_name_only_if_that_is_asked_for(pattern):
    assert find(pattern, FileRoles(owned={LIBRARY})) == []
    assert find(pattern, FileRoles(owned={LIBRARY}, owned_match_by_name=True)) == [LIBRARY]


def test_only_the_very_text_of_a_folder_pattern_adds_the_owned_file():
    files = FileRoles(loose={LOOSE}, owned={LIBRARY}, folder_patterns={LIBRARY: "a.whl!/z/*"})
    assert find("a.whl!/z/*", files) == [LOOSE, LIBRARY]
    assert find("a.whl!/*", files) == [LOOSE]


def test_importing_check_does_not_import_the_ecosystems():
    code = "import sys, sbomfit.cli.commands.check; sys.exit('sbomfit.ecosystems' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
