"""JUnit XML: a suite for each file and standard, and a test for each rule."""

import re
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sbomfit.model.results.findings import DocumentReport, Result, Status
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import plain

SEPARATOR = ""
admit = admit_all


def head() -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="sbomfit">\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    path = plain(document.path)
    suites = [_suite(path, result) for result in document.results]
    if document.error:
        suites.append(Element("testsuite", name=path, tests="1", failures="0", errors="1", skipped="0"))
        SubElement(
            SubElement(suites[0], "testcase", classname=path, name="read"), "error", message=plain(document.error)
        )
    for suite in suites:
        indent(suite)
    return re.sub("[\ufffe\uffff]", "\ufffd", "".join(tostring(suite, "unicode") + "\n" for suite in suites))


def tail(overview: Overview, style: Style) -> str:
    return "</testsuites>\n"


def _suite(path: str, result: Result) -> Element:
    suite = Element("testsuite", name=plain(f"{path} {result.standard}"), tests=str(len(result.rules)), errors="0")
    for rule in result.rules:
        case = SubElement(suite, "testcase", classname=suite.attrib["name"], name=f"{rule.id} ({rule.clause})")
        details = "\n".join(plain(f"{finding.severity}: {sentence(finding)}") for finding in rule.findings)
        if any(finding.severity is Severity.ERROR and not finding.waived for finding in rule.findings):
            SubElement(case, "failure", message=f"{rule.requirement} {rule.remedy}").text = details
        elif rule.status in (Status.UNCHECKED, Status.NOT_APPLICABLE):
            SubElement(case, "skipped", message=rule.reason or "It does not apply.")
        elif details:
            SubElement(case, "system-out").text = details
    tally = Counter(inner.tag for case in suite for inner in case)
    suite.attrib |= {"failures": str(tally["failure"]), "skipped": str(tally["skipped"])}
    return suite
