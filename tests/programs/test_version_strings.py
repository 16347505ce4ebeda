import io

import pytest

from sbomfit.programs.version_strings import read_version_strings


def releases_in(text):
    content = b"\1\2\0" + text + b"\0"
    return [(found.name, found.version) for found in read_version_strings(content, io.BytesIO(content))]


@pytest.mark.parametrize(
    ("text", "release"),
    [
        (b" deflate 1.2.13 Copyright 1995-2022", ("deflate", "1.2.13")),
        (b"libpng version 1.6.39", ("libpng", "1.6.39")),
        (b"OpenSSL 1.1.1w  11 Sep 2023", ("OpenSSL", "1.1.1w")),
        (b"libcurl/7.88.1", ("libcurl", "7.88.1")),
        (b"mbed TLS 2.28.3", ("mbed TLS", "2.28.3")),
        (b"expat_2.5.0", ("expat", "2.5.0")),
        (b"@(#)BusyBox v1.36.1 (2024)", ("BusyBox", "1.36.1")),
    ],
)
def test_a_name_and_a_version_at_the_start_of_a_string(text, release):
    assert releases_in(text) == [release]


@pytest.mark.parametrize("text", [b"3.40.1", b"host 192.168.0.1", b"GLIBC_2.2.5", b"you need at least zlib 1.2.3"])
def test_other_numbers_are_none(text):
    assert releases_in(text) == []
