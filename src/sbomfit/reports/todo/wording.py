"""What a to-do file tells the person who fills it in."""

from collections.abc import Iterator

from sbomfit.edit.gaps import Gap

MAX_NAMED = 20
PARTY_KEYS = ("creator", "supplier")
HOW_TO_DECLARE = (
    "For each built-in library, add a row: fill in name and inside (the file that holds it); leave match empty."
)
MEANINGS = {
    "match": "Which components the row is about: a purl, name or path, with * as wildcard. Leave it as it is.",
    "name": "The component's name, as its creator gives it.",
    "version": "The component's version, as its creator gives it.",
    "creator": "Who made the component, as Name <email> or Name <https://...>. For [sbom], who made the SBOM.",
    "supplier": "Who supplies the component, as Name <email>.",
    "license": "An SPDX expression, such as MIT OR Apache-2.0. A licence of your own is LicenseRef-<company>-<name>.",
    "copyright": "The component's copyright notice.",
    "file": "The path of the delivered file, relative to this file's folder. If there is none, fill in kind.",
    "kind": (
        "The component kind: file for a delivered file; logical for a group of components; "
        "identified if it is not delivered; merged if it is built into another file; "
        "data for a binary file that holds no code."
    ),
    "contents": (
        f"complete if nothing is built into the file but what is listed; else incomplete or unknown. {HOW_TO_DECLARE}"
    ),
    "accept_unopened": "true to accept that the archive's contents are not listed. Better: unpack it.",
    "shipped": "false if the component is no part of the product. It is then removed from the SBOM.",
    "purl": "The component's package URL, such as pkg:pypi/flask@3.1.3.",
    "source_url": "The URL of the component's source code.",
    "download_url": "Where the delivered file can be downloaded.",
    "security_txt": "The URL of the component creator's security.txt.",
    "dependencies": "Whether the component's list of dependencies is complete.",
    "type": "When the SBOM was made: from the source, in the build, by analysing the result, and so on.",
    "note": "What is asked, and why. This column is not read.",
}


def notes(gap: Gap) -> Iterator[str]:
    """Yield the notes for one question in a to-do file: why it is asked, for which components, and suggested
    answers.
    """
    yield from gap.reasons
    if gap.covers:
        more = f" and {len(gap.covers) - MAX_NAMED:,} more" if len(gap.covers) > MAX_NAMED else ""
        yield f"covers {', '.join(gap.covers[:MAX_NAMED])}{more}"
    yield from (f"suggested {hint}" for hint in gap.suggestions[:MAX_NAMED])
