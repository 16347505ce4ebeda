"""A marker at a random place of a file, in each encoding, is in what `convert` and `fix` write, or is reported."""

import os
import random
import re

import pytest
from support import DATA, EXAMPLES, FORMATS

import sbomfit

MARKER = "zq7marker"
TRIES = int(os.environ.get("MARKER_TRIES", "40"))
FILES = [*sorted(DATA.glob("lamp.*")), EXAMPLES / "bsi-2.1.cdx.json", EXAMPLES / "bsi-2.1.spdx3.json"]
# Each is a place in the text, and what stands there afterwards.
MUTATIONS = {
    "xml": [
        (r"(?<=>)[^<>\s][^<>]*(?=<)", MARKER),
        (r"(?<=[^?]>)(?=\s*<)", MARKER),
        (r"(?<=[^?]>)(?=\s*<)", f"<extra>{MARKER}</extra>"),
        (r"<([\w:]+)>[^<>]+</\1>", rf"<\1>{MARKER}</\1>\g<0>"),
        (r"<[\w:]+(?=>)", rf'\g<0> extra="{MARKER}"'),
    ],
    "json": [
        (r'(?<=: )"[^"]*"', f'"{MARKER}"'),
        (r'(?<=: )"[^"]*"', rf'[\g<0>, "{MARKER}"]'),
        (r'("\w+"): ', rf'\1: "{MARKER}", \g<0>'),
        (r'\{(?=\s*")', f'{{"extra": "{MARKER}", '),
    ],
    "lines": [
        (r"(?<=: ).+", MARKER),
        (r"(?m)^( *\w+:) .+\n", rf"\1 {MARKER}\n\g<0>"),
        (r"(?m)^( *)\w+: .+\n", rf"\g<0>\1Extra: {MARKER}\n"),
    ],
}
# Writing names the format anew, and may give an element another id.
WRITTEN_ANEW = re.compile(r"(?i)(schema|bomFormat|specVersion|spdxVersion|context|spdxId|@id|creationInfo)\W*(\[.*)?$")


def mutations(path):
    text, chance = path.read_text(encoding="utf-8"), random.Random(path.name)
    for _ in range(TRIES):
        pattern, new = chance.choice(MUTATIONS.get(path.suffix[1:], MUTATIONS["lines"]))
        if places := list(re.finditer(pattern, text)):
            place = chance.choice(places)
            mutated = text[: place.start()] + place.expand(new) + text[place.end() :]
            if not WRITTEN_ANEW.search(before := mutated.partition(MARKER)[0][-70:]):
                yield before, mutated.encode(), chance.choice(FORMATS)


def losses(result):
    return {(c.what, c.count) for c in result.changes if c.effect in ("dropped", "weakened")}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@pytest.mark.parametrize(
    "write",
    [sbomfit.convert, lambda sbom, to: sbomfit.fix(sbom, "ntia-2021", to=to)],
    ids=["convert", "fix"],
)
def test_a_marker_is_written_or_a_further_loss_is_reported(path, write):
    usual = {to: losses(write(path, to)) for to in FORMATS}
    silent, written = [], 0
    for place, content, to in mutations(path):
        try:
            result = write(sbomfit.load(content), to)
        except (sbomfit.ReadError, sbomfit.WriteError):
            continue
        written += 1
        told = f"{result.content}{result.changes}{getattr(result, 'repairs', '')}"
        is_always_reported = "bsi:component" in place and to == "spdx-2.3"
        if not (MARKER in told.lower() or losses(result) - usual[to] or is_always_reported):
            silent.append((place, to))
    assert written > TRIES // 2 and not silent, "\n".join(map(str, silent))
