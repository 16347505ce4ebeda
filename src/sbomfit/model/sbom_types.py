"""Finding an SBOM's type, such as source or build, in the free text of an SPDX creator comment."""

import re

from sbomfit.model.sbom import SBOM_TYPES

_WORD = rf"(?<![a-z])(?:{'|'.join(SBOM_TYPES)})(?![a-z])"
_ANY_WORD = re.compile(_WORD, re.IGNORECASE)
_STATEMENT = re.compile(rf"SBOM[ -]?Types?\s*:\s*({_WORD}(?:\s*,\s*{_WORD})*)", re.IGNORECASE)
_USES_AS_TYPE = (
    rf"(?:^|[,;|.])[^\w\n,;|.]*+{_WORD}[^\w\n,;|.]*+(?=$|[,;|.])",  # alone: "pump 2.0, Build"
    rf"(?<!open[ -])(?<!not ){_WORD}[\"' -]+(?:(?:time |type )?SBOM|phase)",  # "a build-time SBOM"
    rf"\b(?:type|SBOM|life ?-?cycle|phase|stage|context)(?: is| of| was)?[\"' :=(-]+{_WORD}",  # "lifecycle: Build"
    rf"\b(?:during|at) (?:the )?{_WORD}",
)
_USE_AS_TYPE = re.compile("|".join(_USES_AS_TYPE), re.IGNORECASE | re.MULTILINE)
# CISA's 2026 elements name "before build" and "after build", and allow any more specific term.
_PHASE = re.compile(r"\b(?:before|after|pre|post)[ _-]?(?:the )?build\b", re.IGNORECASE)
_CONTEXT_STATEMENT = re.compile(r"Generation[ _-]?Context[ \t]*[:=][ \t]*([^\n;]+)", re.IGNORECASE)


def type_words_in(text: str) -> tuple[str, ...]:
    """Return each of the six words for an SBOM type that occurs in `text`, whatever it means there."""
    return tuple(dict.fromkeys(_ANY_WORD.findall(text.lower())))


def stated_types(comment: str) -> tuple[str, ...]:
    """Return the types in statements of the recommended form, `SBOM Type: Build`."""
    return type_words_in(" ".join(_STATEMENT.findall(comment)))


def types_in_prose(comment: str) -> tuple[str, ...]:
    """Return the types whose word stands alone or is said of the SBOM. "Open source" and "not analyzed" give none."""
    return type_words_in(" ".join(_USE_AS_TYPE.findall(comment)))


def generation_contexts(comment: str) -> list[str]:
    """Return what the comment says of the phase in which the SBOM was made, in the words of CISA's 2026 elements."""
    contexts: list[str] = _CONTEXT_STATEMENT.findall(comment)
    return contexts + _PHASE.findall(comment)
