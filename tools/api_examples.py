"""An example for each public function, for docs/api.md. The tests run them in alphabetical order."""

EXAMPLES = {
    "check": """
        result = sbomfit.check("examples/app.cdx.json", "bsi-2.1")
        failing_rules = [rule.id for rule in result.rules if rule.status == "fail"]
    """,
    "convert": """
        conversion = sbomfit.convert("examples/app.cdx.json", "spdx-2.3")
        for change in conversion.changes:
            print(change.effect, change.count, change.what)
        sbomfit.dump(conversion, "app.spdx.json")
    """,
    "create": """
        created = sbomfit.create("examples/calibration", "ntia-2021", facts="examples/sbomfit.toml")
        print(created.conformant, [file.path for file in created.unexplained])
    """,
    "diff": """
        difference = sbomfit.diff("examples/app.cdx.json", "examples/app-next.cdx.json")
        print(difference.added, difference.removed)
    """,
    "dump": """
        sbomfit.dump(sbomfit.load("examples/bsi-2.1.cdx.json"), "copy.cdx.json")
    """,
    "embed": """
        import shutil

        archive = shutil.make_archive("calibration", "zip", "examples/calibration")
        sbomfit.dump(sbomfit.embed("examples/app.cdx.json", archive), "with-sbom.zip")
    """,
    "find": """
        for hit in sbomfit.find("examples/app.cdx.json", "jinja2", versions="<3.2"):
            print(" > ".join(hit.path))
    """,
    "fix": """
        fixed = sbomfit.fix("examples/app.cdx.json", "ntia-2021", facts="examples/sbomfit.toml")
        for gap in fixed.gaps:
            print(gap.match, gap.keys)
    """,
    "keygen": """
        fingerprint = sbomfit.keygen("acme.key")
    """,
    "licenses": """
        for conflict in sbomfit.licenses("examples/meter.spdx.json").conflicts:
            print(conflict.work, conflict.reason)
    """,
    "link": """
        linked = sbomfit.link("examples/app.cdx.json", ["examples/bsi-2.1.cdx.json"])
        result = sbomfit.check(linked.sbom, "bsi-2.1", resolver=sbomfit.Resolver("examples"))
    """,
    "load": """
        sbom = sbomfit.load("examples/app.cdx.json")
        print(sbom.format, sbom.valid, [component.purl for component in sbom.components])
    """,
    "load_facts": """
        facts = sbomfit.load_facts("examples/sbomfit.toml")
        print(facts.warnings)
    """,
    "load_policy": """
        result = sbomfit.check("examples/app.cdx.json", sbomfit.load_policy("examples/policy.toml"))
    """,
    "merge": """
        merged = sbomfit.merge(["examples/bsi-2.1.cdx.json"], into="examples/app.cdx.json")
        print(merged.sbom.component_count)
    """,
    "redact": """
        public = sbomfit.redact("examples/app.cdx.json", ["blinker"], reason="Supplier contract")
        sbomfit.dump(public, "public.cdx.json")
    """,
    "sign": """
        sbomfit.dump(sbomfit.sign("examples/app.cdx.json", "acme.key"), "signed.cdx.json")
    """,
    "verify_delivery": """
        created = sbomfit.create("examples/calibration", all_files=True)
        print(sbomfit.verify_delivery(created.sbom, "examples/calibration").agrees)
    """,
    "verify_signatures": """
        print(sbomfit.verify_signatures("signed.cdx.json", "acme.key.pub").trusted)
    """,
    "vex": """
        exposure = sbomfit.vex(
            "examples/app.cdx.json",
            "examples/advisories",
            triage="examples/triage.csv",
            facts="examples/sbomfit.toml",
            to="openvex",
        )
        print(exposure.may_be_affected, exposure.not_looked_up)
        sbomfit.dump(exposure, "app.vex.json")
    """,
}
