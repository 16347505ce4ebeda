"""A suggested command line suits the shells of the system that it is printed on."""

import pytest
from systems import IS_WINDOWS

from sbomfit.reports.commands import quote_for_windows, shell_line


def test_a_name_with_a_space_is_quoted_for_this_system():
    expected = 'sbomfit fix "my app.json"' if IS_WINDOWS else "sbomfit fix 'my app.json'"
    assert shell_line("fix", "my app.json") == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        pytest.param("dist/app-1.0.json", "dist/app-1.0.json", id="plain"),
        pytest.param(r"C:\dist\app.json", r'"C:\dist\app.json"', id="backslashes"),
        pytest.param("my dist\\", r'"my dist\\"', id="trailing-backslash"),
        pytest.param("a&b's.json", '"a&b\'s.json"', id="operator"),
        pytest.param("it's $(here).json", "'it''s $(here).json'", id="powershell-command"),
        pytest.param("", '""', id="empty"),
    ],
)
def test_a_word_is_quoted_for_windows(word, expected):
    assert quote_for_windows(word) == expected
