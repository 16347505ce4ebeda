"""Following the links from one SBOM to other SBOMs, and collecting the problems with those links."""

from collections.abc import Iterator

from msgspec import Struct

from sbomfit.model.component import Component, Role
from sbomfit.model.references import Address, Reference, references_of
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value, quote
from sbomfit.resolve.resolver import Document, Resolver, Unresolved, check_resolver
from sbomfit.rules.base import doubt, malformed

_STEPS_SHOWN = 8


class Step(Struct):
    """One link that was followed to the SBOM `target`. `before` is the step that led to the linking SBOM, if any."""

    reference: Reference
    target: Document
    before: "Step | None"


class Chain:
    """The SBOMs that one SBOM links to, directly or through others, and the problems with those links.

    Creating it follows the links, breadth first. Each SBOM is entered once, so cycles end.
    """

    def __init__(self, sbom: Sbom, resolver: Resolver) -> None:
        check_resolver(resolver)
        self.first = resolver.documents.get(sbom.content) or Document(sbom)
        self.name = sbom.path or "-"
        self.reached: dict[Document, Step | None] = {self.first: None}
        self.steps: list[Step] = []
        self._faults: dict[str, Problem] = {}
        # Follow the links breadth first. Report each link that leads nowhere, or to an SBOM that disagrees with it.
        pending = [self.first]
        for document in pending:  # the loop appends each SBOM that it reaches
            before = self.reached[document]
            for reference in references_of(document.sbom):
                try:
                    target = self._find(reference, document, resolver)
                except Unresolved as cause:
                    without_element = Address(reference.address.document, reference.address.version)
                    self._report(before, reference, malformed(f" -> {without_element} {cause}"))
                    continue
                step = Step(reference, target, before)
                self.steps.append(step)
                if target not in self.reached:
                    self.reached[target] = step
                    pending.append(target)
                for fault in disagreements(reference, target):
                    self._report(step, reference, fault)

    def _find(self, reference: Reference, document: Document, resolver: Resolver) -> Document:
        """Return the SBOM that `reference`, a link in `document`, points to; otherwise raise `Unresolved`.

        `document` itself and the chain's first SBOM are tried before `resolver` is asked.
        """
        for known in (document, self.first):
            # The link must name that SBOM, and none of the link's hashes may differ from that SBOM's hash.
            if reference.address.is_in(known.address) and not known.contradicted(reference.hashes):
                return known
        return resolver.find(reference)

    def _report(self, step: Step | None, reference: Reference, fault: Problem) -> None:
        placed = self.place(step, fault, reference.pointer)
        self._faults.setdefault(placed.message, placed)

    def place(self, step: Step | None, fault: Problem, pointer: str = "") -> Problem:
        """Return `fault` with the names of the SBOMs that lead to it in front of its message: `a.json -> b.json`.

        `step` is the last link that was followed. The result's JSON pointer is that of the link in the first SBOM
        with which the path begins, or `pointer` if `step` is `None`. The middle of a long path is left out.
        """
        names: list[str] = []
        while step:
            names.append(step.target.name)
            pointer = step.reference.pointer
            step = step.before
        if len(names) > _STEPS_SHOWN:
            names[_STEPS_SHOWN - 2 : -1] = ["..."]
        return Problem(" -> ".join([self.name, *reversed(names)]) + fault.message, fault.severity, pointer)

    @property
    def faults(self) -> list[Problem]:
        """The errors and warnings about the links between the SBOMs, without duplicates."""
        return list(self._faults.values())

    @property
    def broken_links(self) -> list[str]:
        """The error messages about links, such as one to a missing or altered SBOM. Warnings are left out."""
        return [fault.message for fault in self.faults if fault.severity is Severity.ERROR]


def disagreements(reference: Reference, target: Document) -> Iterator[Problem]:
    """Yield a problem for each way in which the linked SBOM `target` does not confirm what `reference` says.

    The linked element may be missing, the link's hash algorithm may be unsupported, or the component's name, version
    or creator may differ. Each message is written to follow the linked SBOM's file name.
    """
    element = reference.address.element
    if not target.has(element):
        yield malformed(f" has no element {quote(element or '', 200)}")
    if reference.hashes and not any(target.digest(stated.algorithm) for stated in reference.hashes):
        yield doubt(f" is not verified: sbomfit cannot compute {reference.hashes[0].algorithm}")
    # Compare the component that carries the link with its full description in the linked SBOM.
    stub = reference.component
    subject = target.subject(reference)
    if stub and stub.role is Role.COMPONENT and subject:
        yield from _identity_conflicts(stub, subject)


def _identity_conflicts(stub: Component, subject: Component) -> Iterator[Problem]:
    """Yield a warning if two SBOMs disagree on a component's name, version or creator.

    `stub` is the placeholder component in the linking SBOM, and `subject` is the same component in the linked SBOM.
    A field that either SBOM leaves empty is not compared.
    """
    subject_identity = _identity(subject)
    for field, stub_values in _identity(stub).items():
        subject_values = subject_identity[field]
        if stub_values and subject_values and stub_values.isdisjoint(subject_values):
            yield doubt(
                f" prevails over the SBOM that links to it: "
                f"it gives the {field} {quote(min(subject_values))}, not {quote(min(stub_values))}"
            )


def _identity(component: Component) -> dict[str, set[str]]:
    """Return the values that a component gives for its name, its version and its creator."""
    names = [component.name]
    if component.group:
        names.append(f"{component.group}/{component.name}")
    creators: list[str | None] = []
    for party in component.creators:
        creators += (party.name, *party.emails, *party.urls)
    return {"name": _values(names), "version": _values([component.version]), "creator": _values(creators)}


def _values(texts: list[str | None]) -> set[str]:
    return {text for text in texts if is_value(text)}
