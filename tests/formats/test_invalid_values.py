"""An invalid value that a conversion leaves out is reported as lost."""

import json

import pytest

from sbomfit.formats.loading.load import load
from sbomfit.formats.writing.dump import write
from sbomfit.formats.writing.losses import record_invalid
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.sbom import Format, Sbom


def with_invalid_description(word: str) -> Sbom:
    component = {"type": "library", "name": "lamp", "description": {"text": word}}
    return load(json.dumps({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": [component]}).encode())


def dropped_places(changes: Changes) -> list[str]:
    return [change.what.partition(":")[0] for change in changes.as_list() if change.effect is Effect.DROPPED]


@pytest.mark.parametrize("word", ["timestamp", "mended", "example"], ids=["message", "effect", "key-of-a-change"])
def test_the_wording_of_another_change_does_not_hide_a_loss(word: str) -> None:
    changes = Changes()
    write(with_invalid_description(word), Format("spdx", "2.3", "json"), changes)
    assert "components/description" in dropped_places(changes)


def test_a_value_that_is_the_example_of_another_change_is_not_reported_again() -> None:
    changes = Changes()
    changes.drop("notes", "bright")
    record_invalid(with_invalid_description("bright"), {}, changes, is_mended=False)
    assert dropped_places(changes) == ["notes"]
