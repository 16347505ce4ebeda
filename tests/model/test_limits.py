"""The limits on a licence expression."""

import pytest

from sbomfit.model.licenses.expressions import ExpressionError, parse_expression


def in_brackets(depth):
    return "(" * depth + "MIT" + ")" * depth


def test_100_levels_of_brackets_are_parsed():
    assert str(parse_expression(in_brackets(100))) == "MIT"


def test_101_levels_of_brackets_are_refused():
    with pytest.raises(ExpressionError, match="brackets are nested more than 100 deep"):
        parse_expression(in_brackets(101))


def test_an_expression_of_a_million_characters_is_parsed():
    assert str(parse_expression("MIT".ljust(1_000_000))) == "MIT"


def test_a_longer_expression_is_refused():
    with pytest.raises(ExpressionError, match="longer than 1,000,000 characters"):
        parse_expression("MIT".ljust(1_000_001))
