"""All the SBOMs that one SBOM leads to, and what is wrong on the way."""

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
    """One reference that was followed."""

    reference: Reference
    target: Document
    before: "Step | None"


class Chain:
    """Each SBOM is entered once, so cycles end."""

    def __init__(self, sbom: Sbom, resolver: Resolver) -> None:
        check_resolver(resolver)
        self.first = resolver.documents.get(sbom.content) or Document(sbom)
        self.name = sbom.path or "-"
        self.reached: dict[Document, Step | None] = {self.first: None}
        self.steps: list[Step] = []
        self._faults: dict[str, Problem] = {}
        pending = [self.first]
        for document in pending:  # grows
            before = self.reached[document]
            for reference in references_of(document.sbom):
                try:
                    target = self._find(reference, document, resolver)
                except Unresolved as cause:
                    whole = Address(reference.address.document, reference.address.version)
                    self._report(before, reference, malformed(f" -> {whole} {cause}"))
                    continue
                self.steps.append(step := Step(reference, target, before))
                if target not in self.reached:
                    self.reached[target] = step
                    pending.append(target)
                for fault in disagreements(reference, target):
                    self._report(step, reference, fault)

    def _find(self, reference: Reference, document: Document, resolver: Resolver) -> Document:
        for known in (document, self.first):
            if reference.address.is_in(known.address) and not known.contradicted(reference.hashes):
                return known
        return resolver.find(reference)

    def _report(self, step: Step | None, reference: Reference, fault: Problem) -> None:
        placed = self.place(step, fault, reference.pointer)
        self._faults.setdefault(placed.message, placed)

    def place(self, step: Step | None, fault: Problem, pointer: str = "") -> Problem:
        """Return the problem with the chain in front of its message, and a pointer to where the chain begins in the
        first SBOM.
        """
        names: list[str] = []
        while step:
            names.append(step.target.name)
            pointer, step = step.reference.pointer, step.before
        if len(names) > _STEPS_SHOWN:
            names[_STEPS_SHOWN - 2 : -1] = ["..."]
        return Problem(" -> ".join([self.name, *reversed(names)]) + fault.message, fault.severity, pointer)

    @property
    def faults(self) -> list[Problem]:
        return list(self._faults.values())

    @property
    def broken_links(self) -> list[str]:
        return [fault.message for fault in self.faults if fault.severity is Severity.ERROR]


def disagreements(reference: Reference, target: Document) -> Iterator[Problem]:
    if not target.has(element := reference.address.element):
        yield malformed(f" has no element {quote(element or '', 200)}")
    if reference.hashes and not any(target.digest(found.algorithm) for found in reference.hashes):
        yield doubt(f" is not verified: sbomfit cannot compute {reference.hashes[0].algorithm}")
    stub, subject = reference.component, target.subject(reference)
    if stub and stub.role is Role.COMPONENT and subject:
        for field, ours, theirs in zip(
            ("name", "version", "creator"), _identity(stub), _identity(subject), strict=True
        ):
            if ours and theirs and ours.isdisjoint(theirs):
                yield doubt(f" prevails: it gives the {field} {quote(min(theirs))}, not {quote(min(ours))}")


def _identity(component: Component) -> tuple[set[str], ...]:
    parties = {word for party in component.creators for word in (party.name, *party.emails, *party.urls)}
    names = {component.name, component.group and f"{component.group}/{component.name}"}
    return tuple({word for word in words if is_value(word)} for words in (names, {component.version}, parties))
