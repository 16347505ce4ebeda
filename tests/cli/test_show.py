import csv
import io

from support import (
    part,
    product,
    run,
    saved,
)


def test_show_has_each_view(tmp_path):
    cycle = [{"ref": "app", "dependsOn": ["lib"]}, {"ref": "lib", "dependsOn": ["app"]}]
    path = saved(tmp_path, "s.json", product(part("app"), part("lib", copyright="(c) Pat"), dependencies=cycle))
    assert "MIT (2)" in run("show", path).output
    assert run("show", path, "--view", "tree").output == "app 1.0\n  lib 1.0\n    app 1.0 (see above)\n"
    assert "Licence: MIT\n  app 1.0\n  lib 1.0\n      (c) Pat\n" in run("show", path, "--view", "licenses").output
    rows = list(csv.DictReader(io.StringIO(run("show", path, "--format", "csv").stdout_bytes.decode("utf-8-sig"))))
    assert [(row["name"], row["completeness"]) for row in rows] == [("app", "known"), ("lib", "known")]
    assert "n1 --> n0" in run("show", path, "--format", "mermaid").output
    assert "n1 -> n0" in run("show", path, "--format", "dot").output


def test_the_licences_view_names_each_loose_library_under_one_licence(tmp_path):
    libraries = [part(name, maker="Pat", type="file") for name in ("libfern", "libreed")]
    for library in libraries:
        del library["purl"]
    outcome = run("show", saved(tmp_path, "s.json", product(part("app"), *libraries)), "--view", "licenses")
    assert "  libfern 1.0\n  libreed 1.0\n" in outcome.stdout
    assert "sbomfit licenses" in outcome.stderr
