"""`--read-imports` finds the files that Python would load."""

import subprocess
import sys

import pytest
from builders import ELF, metadata, python_wheel, write_all
from import_lists import import_lists

CODE = "A = 1"
PACKAGES = {
    "pkg/__init__.py": "__all__ = ['starred', 'A']\nA = 1",
    "pkg/starred.py": CODE,
    "pkg/plain.py": CODE,
    "pkg/both.py": CODE,
    "pkg/both/__init__.py": CODE,
    "pkg/sub/__init__.py": CODE,
    "pkg/sub/deep.py": CODE,
    "space/part.py": CODE,
    "colorsys.py": CODE,
    "time.py": CODE,
}


def wheels(**files_by_name):
    return {f"{name}-1.0-py3-none-any.whl": python_wheel(name, files) for name, files in files_by_name.items()}


@pytest.mark.parametrize(
    "code",
    [
        "import pkg.sub.deep",
        "from pkg import plain, A",
        "from pkg.sub.deep import A",
        "from pkg import *",
        "import pkg.both",
        "from space import part",
        "import colorsys",
        "import time, os.path",
        "def f():\n    import pkg.plain as p\nf()",
    ],
)
def test_a_script_lists_the_files_that_python_loads_for_it(tmp_path, code):
    lists = import_lists(tmp_path, PACKAGES | {"main.py": code})
    report = "import main, sys; print(*(getattr(m, '__file__', 0) for m in list(sys.modules.values())), sep='\\n')"
    output = subprocess.check_output([sys.executable, "-B", "-S", "-c", report], cwd=tmp_path, text=True)
    loaded = {name for name in PACKAGES if str(tmp_path / name) in output.splitlines()}
    assert lists["main.py"] == (True, loaded | {"Python"})


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("from . import deep", {"pkg/sub/deep.py"}),
        ("from .deep import A", {"pkg/sub/deep.py"}),
        ("from ..plain import A", {"pkg/plain.py"}),
    ],
    ids=["submodule", "sibling", "parent"],
)
@pytest.mark.parametrize("in_wheel", [True, False], ids=["wheel", "loose"])
def test_a_relative_import_starts_at_the_package_of_the_file(tmp_path, code, expected, in_wheel):
    files = PACKAGES | {"pkg/sub/user.py": code}
    is_complete, targets = import_lists(tmp_path, wheels(a=files) if in_wheel else files)["pkg/sub/user.py"]
    assert is_complete and targets - {"Python", "pkg/__init__.py", "pkg/sub/__init__.py"} == expected


@pytest.mark.parametrize(
    "code",
    [
        "import absent",
        "import pkg.absent",
        "import pkg.plain.inner",
        "from space import absent",
        "from ... import pkg",
        "try:\n    import absent\nexcept ImportError:\n    pass",
        "if TYPE_CHECKING:\n    pass\nelse:\n    import absent",
        "import importlib\nimportlib.import_module(name)",
        "from importlib import import_module as load",
        "getattr(importlib, 'import_module')(name)",
        "__import__(name)",
        "exec(text)",
        "run = eval",
        "import builtins as b\nb.exec(text)",
        "import runpy\nrunpy.run_path(path)",
        "importlib.util.spec_from_file_location(name, path)",
        "import ctypes\nctypes.CDLL(path)",
        "import sys as s\ns.path.insert(0, folder)",
        "__path__.append(folder)",
    ],
)
def test_an_unresolved_or_computed_import_leaves_the_list_unknown(tmp_path, code):
    assert import_lists(tmp_path, wheels(a=PACKAGES | {"pkg/user.py": code}))["pkg/user.py"][0] is False


@pytest.mark.parametrize(
    "code",
    [
        "model.eval()",
        "'import absent'  # exec(text)",
        "pattern = '\\d'",
        "if t.TYPE_CHECKING:\n    from _typeshed import StrPath",
    ],
    ids=["method", "text", "invalid escape", "type checker"],
)
@pytest.mark.filterwarnings("error")
def test_code_that_loads_nothing_has_an_empty_list(tmp_path, code):
    assert import_lists(tmp_path, wheels(a={"user.py": code}))["user.py"] == (True, set())


def test_a_star_import_is_unknown_if_the_names_are_computed(tmp_path):
    files = {"pkg/__init__.py": "__all__ = ['a']\n__all__.extend(more)", "main.py": "from pkg import *"}
    assert import_lists(tmp_path, files)["main.py"][0] is False


def test_an_extension_module_comes_before_its_source(tmp_path):
    files = {"user.py": "import fast", "fast.py": CODE, "fast.cpython-311-x86_64-linux-gnu.so": ELF}
    assert import_lists(tmp_path, wheels(a=files))["user.py"] == (True, {"fast.cpython-311-x86_64-linux-gnu.so"})


def test_a_namespace_package_spans_wheels(tmp_path):
    files = wheels(
        a={"ns/a.py": "from . import b\nimport ns.c"}, b={"ns/b.py": CODE}, c={"c-1.0.data/purelib/ns/c.py": CODE}
    )
    assert import_lists(tmp_path, files)["ns/a.py"] == (True, {"ns/b.py", "c-1.0.data/purelib/ns/c.py"})


def test_a_module_that_two_other_wheels_have_is_not_guessed(tmp_path):
    files = wheels(a={"user.py": "import twice"}, b={"twice.py": CODE}, c={"twice.py": "B = 2"})
    assert import_lists(tmp_path, files)["user.py"] == (False, set())


@pytest.mark.parametrize(
    ("name", "expected"), [("json", {"Python"}), ("cgi", {"Python", "cgi.py"})], ids=["always there", "removed in 3.13"]
)
def test_the_standard_library_comes_before_installed_packages(tmp_path, name, expected):
    files = wheels(a={"user.py": f"import {name}"}, b={f"{name}.py": CODE})
    assert import_lists(tmp_path, files)["user.py"] == (True, expected)


def test_a_shipped_standard_library_is_linked_file_by_file(tmp_path):
    library = {"usr/lib/python3.12/os.py": CODE, "usr/lib/python3.12/lib-dynload/_ssl.cpython-312.so": ELF}
    lists = import_lists(tmp_path, library | {"opt/main.py": "import os.path, _ssl, sys"})
    assert lists["opt/main.py"] == (True, {*library, "Python"})


@pytest.mark.parametrize("site", ["venv/lib/python3.12/site-packages", "vendor"])
def test_a_script_sees_installed_packages(tmp_path, site):
    files = {f"{site}/lib-1.0.dist-info/METADATA": metadata("lib"), f"{site}/lib.py": CODE}
    is_complete, targets = import_lists(tmp_path, files | {"bin/run": "#!/usr/bin/env python3\nimport lib"})["bin/run"]
    assert is_complete and targets == {f"{site}/lib.py", "Python"}


def test_one_environment_does_not_see_another(tmp_path):
    files = {"a/site-packages/user.py": "import lib", "b/site-packages/lib.py": CODE}
    assert import_lists(tmp_path, files)["a/site-packages/user.py"][0] is False


@pytest.mark.skipif(sys.platform == "win32", reason="links need rights")
@pytest.mark.parametrize(
    ("target", "expected"),
    [("../real.py", (True, {"real.py"})), ("../absent.py", (False, set()))],
    ids=["shipped", "dangling"],
)
def test_a_link_is_followed(tmp_path, target, expected):
    write_all(tmp_path, {"pkg/__init__.py": "", "real.py": CODE})
    (tmp_path / "pkg/linked.py").symlink_to(target)
    is_complete, targets = import_lists(tmp_path, {"main.py": "from pkg import linked"})["main.py"]
    assert (is_complete, targets - {"Python"}) == expected
