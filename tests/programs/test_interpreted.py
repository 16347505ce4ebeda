"""The interpreters of Java classes and scripts."""

import pytest
from builders import java_class

from sbomfit.programs import read_interpreted


@pytest.mark.parametrize(
    ("name", "interpreter"),
    [("a/A.class", "java17"), ("module-info.class", "java"), ("META-INF/versions/17/a/A.class", "java")],
)
def test_only_a_class_that_is_always_loaded_requires_its_java_release(name, interpreter):
    assert read_interpreted(name, java_class(17)).interpreter == interpreter


@pytest.mark.parametrize(
    ("first_line", "command"),
    [(b"#!/bin/sh -e", "/bin/sh"), (b"#! /usr/bin/env python3", "python3"), (b"#!/usr/bin/env -S A=1 node", "node")],
)
def test_a_script_needs_the_command_on_its_first_line(first_line, command):
    assert read_interpreted("run", first_line + b"\nexit\n").interpreter == command


@pytest.mark.parametrize("content", [b"text", b"#!\n/bin/sh", b"#!/usr/bin/env -i"])
def test_a_file_that_names_no_command_is_no_program(content):
    assert read_interpreted("run", content) is None
