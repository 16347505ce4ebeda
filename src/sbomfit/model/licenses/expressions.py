"""Licence statements, and SPDX licence expressions as trees."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.values import quote

MAX_NESTING = 100
MAX_LENGTH = 1_000_000


class License(Struct, frozen=True, gc=False, cache_hash=True):
    """One licence in a component's licence field. Several in one field do not say whether AND or OR is meant."""

    text: str | None
    """An expression, a name or a placeholder, as written. `None` if there is only a body or a URL."""
    is_name: bool = False
    """Whether the SBOM gives `text` as a free-text name, which need not be an SPDX expression."""
    url: str | None = None
    body: str | None = None


class Term(Struct, frozen=True):
    """A single licence, with its `+` and `WITH` if any."""

    id: str
    or_later: bool = False
    exception: str | None = None

    def __str__(self) -> str:
        text = self.id
        if self.or_later:
            text += "+"
        if self.exception:
            text += f" WITH {self.exception}"
        return text


class Compound(Struct, frozen=True):
    """Two or more expressions, joined by `AND` or by `OR`."""

    operator: str
    parts: tuple["Term | Compound", ...]

    def __str__(self) -> str:
        operands = (f"({operand})" if isinstance(operand, Compound) else str(operand) for operand in self.parts)
        return f" {self.operator} ".join(operands)


Expression = Term | Compound


class ExpressionError(ValueError):
    """The text is not in the grammar of SPDX licence expressions."""


def combine(operator: str, parts: list[Expression]) -> Expression:
    """Return the expressions joined by the operator, without duplicates or needless brackets.

    `a AND b` and `a`, joined by AND, give `a AND b`. If only one operand remains, it is returned.
    """
    operands: dict[Expression, None] = {}  # an ordered set
    for expression in parts:
        if isinstance(expression, Compound) and expression.operator == operator:
            operands.update(dict.fromkeys(expression.parts))
        else:
            operands[expression] = None
    if len(operands) > 1:
        return Compound(operator, tuple(operands))
    return next(iter(operands))


def terms(expression: Expression) -> Iterator[Term]:
    """Yield each single licence in the expression, from left to right."""
    if isinstance(expression, Term):
        yield expression
    else:
        for part in expression.parts:
            yield from terms(part)


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    """Return the tree of an SPDX licence expression. Raise `ExpressionError` if the text breaks the grammar.

    This does not check that the identifiers exist; `known_ids.expression_fault` does.
    """
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"it is longer than {MAX_LENGTH:,} characters")
    parser = _Parser(text)
    expression = parser.alternatives(0)
    if parser.tokens:
        raise ExpressionError(f"AND, OR or WITH is expected before {quote(parser.tokens[-1])}")
    return expression


_OPERATORS = {"AND", "OR", "WITH", "and", "or", "with"}
_ID = re.compile(r"(?:DocumentRef-[A-Za-z0-9.-]+:(?=LicenseRef-|AdditionRef-))?[A-Za-z0-9.-]+")


class _Parser:
    """A recursive descent parser. `tokens` has the unread tokens in reverse order, so the next one is the last."""

    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(r"[()]|[^\s()]+", text)[::-1]

    def accept(self, word: str) -> bool:
        """Consume the next token if it is this word, in upper or lower case. Return whether it was."""
        if not self.tokens or self.tokens[-1] not in (word, word.lower()):
            return False
        self.tokens.pop()
        return True

    def alternatives(self, depth: int) -> Expression:
        """Parse `a OR b OR ...`. `depth` is the number of open brackets."""
        options = [self.conjunction(depth)]
        while self.accept("OR"):
            options.append(self.conjunction(depth))
        return combine("OR", options)

    def conjunction(self, depth: int) -> Expression:
        """Parse `a AND b AND ...`."""
        parts = [self.operand(depth)]
        while self.accept("AND"):
            parts.append(self.operand(depth))
        return combine("AND", parts)

    def operand(self, depth: int) -> Expression:
        """Parse an expression in brackets, or a single licence with its `+` and `WITH`."""
        if self.accept("("):
            if depth == MAX_NESTING:
                raise ExpressionError(f"brackets are nested more than {MAX_NESTING} deep")
            inner = self.alternatives(depth + 1)
            if not self.accept(")"):
                raise ExpressionError("a bracket is not closed")
            return inner
        or_later = bool(self.tokens) and self.tokens[-1].endswith("+")
        if or_later:
            self.tokens[-1] = self.tokens[-1][:-1]
        license_id = self.identifier()
        exception = self.identifier() if self.accept("WITH") else None
        return Term(license_id, or_later, exception)

    def identifier(self) -> str:
        """Parse the identifier of a licence or an exception."""
        if not self.tokens:
            raise ExpressionError("it ends where an identifier is expected")
        token = self.tokens.pop()
        if token in _OPERATORS or not _ID.fullmatch(token):
            raise ExpressionError(f"{quote(token)} stands where an identifier is expected")
        return token
