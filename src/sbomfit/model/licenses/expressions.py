"""Licence statements, and SPDX licence expressions as trees."""

import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.values import quote

MAX_NESTING = 100
MAX_LENGTH = 1_000_000


class License(Struct, frozen=True, gc=False, cache_hash=True):
    """One entry of a licence field. Several entries in one field carry no operator."""

    text: str | None
    """An expression, a name or a placeholder, as written. `None` if there is only a body or a URL."""
    is_name: bool = False
    """The document offers `text` as a free name, which need not be an expression."""
    url: str | None = None
    body: str | None = None


class Term(Struct, frozen=True):
    """A single licence, with its `+` and `WITH` if any."""

    id: str
    or_later: bool = False
    exception: str | None = None

    def __str__(self) -> str:
        return self.id + ("+" if self.or_later else "") + (f" WITH {self.exception}" if self.exception else "")


class Compound(Struct, frozen=True):
    operator: str
    parts: tuple["Term | Compound", ...]

    def __str__(self) -> str:
        return f" {self.operator} ".join(f"({p})" if isinstance(p, Compound) else str(p) for p in self.parts)


Expression = Term | Compound


class ExpressionError(ValueError):
    """The text is not in the grammar of SPDX licence expressions."""


def combine(operator: str, parts: list[Expression]) -> Expression:
    """Join expressions, flattening those of the same operator and dropping repeats."""
    flat: dict[Expression, None] = {}
    for part in parts:
        same = isinstance(part, Compound) and part.operator == operator
        flat.update(dict.fromkeys(part.parts if same and isinstance(part, Compound) else (part,)))
    return Compound(operator, tuple(flat)) if len(flat) > 1 else next(iter(flat))


def terms(expression: Expression) -> Iterator[Term]:
    if isinstance(expression, Term):
        yield expression
    else:
        for part in expression.parts:
            yield from terms(part)


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    """Parse by the grammar alone; whether the identifiers exist is the business of `license_list`."""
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
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(r"[()]|[^\s()]+", text)[::-1]

    def accept(self, word: str) -> bool:
        found = bool(self.tokens) and self.tokens[-1] in (word, word.lower())
        if found:
            self.tokens.pop()
        return found

    def alternatives(self, depth: int) -> Expression:
        options = [self.conjunction(depth)]
        while self.accept("OR"):
            options.append(self.conjunction(depth))
        return combine("OR", options)

    def conjunction(self, depth: int) -> Expression:
        parts = [self.operand(depth)]
        while self.accept("AND"):
            parts.append(self.operand(depth))
        return combine("AND", parts)

    def operand(self, depth: int) -> Expression:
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
        return Term(self.identifier(), or_later, self.identifier() if self.accept("WITH") else None)

    def identifier(self) -> str:
        if not self.tokens:
            raise ExpressionError("it ends where an identifier is expected")
        token = self.tokens.pop()
        if token in _OPERATORS or not _ID.fullmatch(token):
            raise ExpressionError(f"{quote(token)} stands where an identifier is expected")
        return token
