"""Text from an SBOM stays text in a SARIF message."""

import json

import pytest
from support import part, product, run, saved


@pytest.mark.parametrize(
    ("version", "shown"),
    [("${project.version}", "${{project.version}}"), ("{0}", "{{0}}"), ("{{tag}}", "{{{{tag}}}}")],
    ids=["variable", "like a placeholder", "already double"],
)
def test_each_brace_is_doubled(tmp_path, version, shown):
    path = saved(tmp_path, "sbom.json", product(part("app"), part("reed", version, manufacturer={})))
    log = json.loads(run("check", path, "-s", "ntia-2021", "--format", "sarif").stdout)
    messages = [result["message"]["text"] for result in log["runs"][0]["results"]]
    assert any(message.startswith(f"reed {shown} has no supplier") for message in messages)
