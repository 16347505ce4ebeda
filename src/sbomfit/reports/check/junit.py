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

_ILLEGAL_IN_XML = re.compile("[\ufffe\uffff]")  # `plain` escapes the other characters that XML forbids


def head() -> str:
    """Return the XML declaration and the root element's start tag."""
    return '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="sbomfit">\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return a test suite for each standard, or one suite with an error if the input cannot be read."""
    path = plain(document.path)
    suites = [_suite(path, result) for result in document.results]
    if document.error:
        suites.append(_unreadable_suite(path, document.error))
    xml = ""
    for suite in suites:
        indent(suite)
        xml += tostring(suite, "unicode") + "\n"
    return _ILLEGAL_IN_XML.sub("\ufffd", xml)


def tail(overview: Overview, style: Style) -> str:
    """Return the root element's end tag."""
    return "</testsuites>\n"


def _unreadable_suite(path: str, error: str) -> Element:
    suite = Element("testsuite", name=path, tests="1", failures="0", errors="1", skipped="0")
    case = SubElement(suite, "testcase", classname=path, name="read")
    SubElement(case, "error", message=plain(error))
    return suite


def _suite(path: str, result: Result) -> Element:
    """Return a JUnit test suite for one file under one standard, with a test case for each rule.

    A rule with an unwaived error is a failure, and an unchecked or inapplicable rule is skipped. Other findings go
    to `system-out`.
    """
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
    tally = Counter(outcome.tag for outcome in suite.iterfind("testcase/*"))
    suite.attrib |= {"failures": str(tally["failure"]), "skipped": str(tally["skipped"])}
    return suite
