"""Which words at the top of a script are its licence header."""

import pytest

from sbomfit.ecosystems.base.license_families import families_in_header

HEADERS = {
    "hash": "#!/bin/sh\n# Under the MIT\n# License.\n",
    "byte order mark": "\ufeff# Under the MIT License.\n",
    "slashes": "'use strict';\n// Under the MIT License.\n",
    "block": "var a=1;/*! Under the\n MIT License */",
    "block that is cut off": "/* Under the\n MIT License, and",
    "docstring": '"""Fern.\n\nUnder the MIT License.\n"""\n',
    "attribute": '__license__ = "MIT License"\n',
    "pod": "=head1 LICENSE\n\nUnder the MIT License.\n\n=cut\n",
    "powershell": "<#\nUnder the MIT License.\n#>",
    "lua": "--[[\nUnder the MIT License.\n]]",
    "batch": "@REM Under the MIT License.\r\n",
}
CODE = {
    "string": 'NAMES = {"MIT License": "MIT"}\n',
    "string after a comment": '/* Names. */\nconst names = ["MIT License"];\n',
    "remark on a line": 'PREFIX = "mit-"  # as in MIT-LICENSE\n',
}


@pytest.mark.parametrize("header", HEADERS.values(), ids=HEADERS)
def test_a_comment_is_a_header(header):
    assert families_in_header(header.encode()) == {"MIT"}


@pytest.mark.parametrize("code", CODE.values(), ids=CODE)
def test_code_that_names_a_licence_is_no_header(code):
    assert families_in_header(code.encode()) == set()
