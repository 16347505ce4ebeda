"""The syntax of Debian's control and copyright files."""

import re

Paragraph = dict[str, str]


def paragraphs(source: str) -> list[Paragraph]:
    """Parse Debian's control format, with lower-case keys. python-debian does too, but is under the GPL."""
    found = []
    for block in re.split(r"\n[ \t]*\n", re.sub(r"(?m)^#.*\n", "", source)):
        fields = re.findall(r"^([^\s:]+):[ \t]*(.*(?:\n[ \t].*)*)", block, re.MULTILINE)
        found.append({key.lower(): re.sub(r"(?m)^[ \t](?:\.$)?", "", value).rstrip() for key, value in fields})
    return [paragraph for paragraph in found if paragraph]


def relations(control: Paragraph, *keys: str) -> list[tuple[str, ...]]:
    groups = (group for key in keys for group in control.get(key, "").split(",") if group.strip())
    return [tuple(re.findall(r"(?:^|\|)\s*([a-z0-9][a-z0-9+.-]*)", group)) for group in groups]
