"""The names of the members of a static library."""

import pytest

import sbomfit


def member(name, content):
    return f"{name:<16}{0:<32}{len(content):<10}`\n".encode() + content + bytes(len(content) % 2)


@pytest.mark.parametrize("end", [b"/\n", b"\0"], ids=["gnu", "microsoft"])
def test_a_long_name_ends_before_the_next_one(tmp_path, end):
    first = b"first_long_script_name.py" + end
    table = member("//", first + b"second_long_script_name.py" + end)
    (tmp_path / "a.lib").write_bytes(b"!<arch>\n" + table + member("/0", b"A=1") + member(f"/{len(first)}", b"B=2"))
    names = {entry.name for entry in sbomfit.create(tmp_path, "bsi-2.1").sbom.entries}
    assert {"first_long_script_name.py", "second_long_script_name.py"} <= names
