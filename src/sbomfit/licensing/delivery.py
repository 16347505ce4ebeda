"""Which entries of an SBOM are delivered, which of them are a third party's, and which package a file stands for."""

from collections.abc import Iterable

from sbomfit.licensing.terms import NO_LICENSE, Terms, TermsReader
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT
from sbomfit.model.kinds import classify
from sbomfit.model.outline import full_name, version_of
from sbomfit.model.packages import is_mere_file
from sbomfit.model.party import Party
from sbomfit.model.placeholders import is_filled_in
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp
from sbomfit.model.unshipped import files_of, marked_as_unshipped, with_built_in

_DELIVERABLE_ROLES = (Role.COMPONENT, Role.FILE_LISTING, Role.NOT_SOFTWARE)
_NEVER_LICENSED_PURPOSES = ("cryptographic-asset", "device")


class Delivery:
    """The delivered entries of an SBOM.

    Attributes:
        terms: The terms of each delivered entry, in the SBOM's order.
        kinds: The kind of each entry that is not simply a file of its own.
        package_of: For each file inside a package or archive, that package or archive. The product is none.
        third_parties: The components of third parties, without the files that their package stands for.
        of_unknown_origin: The loose files without a creator, version or licence. They may be the product's own code.
    """

    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.kinds = {component: kind for component, (kind, _) in classify(sbom, {}).items()}
        self._products = set(sbom.primaries)
        reader = TermsReader(sbom)
        shipped = self._find_shipped()
        self.terms: dict[Component, Terms] = {}
        for entry in sbom.entries:
            if entry in self._products or (entry in shipped and self._may_have_license(entry)):
                self.terms[entry] = reader.terms_of(entry)
        self._groups = self._find_groups()
        self.package_of = self._packages_of_files()
        self._own_contacts = _contacts(party for product in sbom.primaries for party in _makers(product))
        self._own_terms = {self.terms[product] for product in sbom.primaries if self.terms[product].is_one_own_id}
        self.third_parties: list[Component] = []
        self.of_unknown_origin: list[Component] = []
        self._sort_by_origin()

    def _find_shipped(self) -> set[Component]:
        """Return the entries that `fix --shipped-only` would keep."""
        marked = marked_as_unshipped(self.sbom)
        unshipped = {*marked, *files_of(self.sbom, marked)}
        staying = [entry for entry in self.sbom.entries if entry not in unshipped or self._is_surely_shipped(entry)]
        return with_built_in(self.sbom, staying)

    def _is_surely_shipped(self, entry: Component) -> bool:
        # sbomfit records a path or a kind for what it has seen in the delivery, whatever a generator had marked.
        was_seen = bool(entry.path or entry.declared_kind)
        return was_seen or entry in self._products or self.kinds.get(entry) is Kind.MERGED

    def _may_have_license(self, entry: Component) -> bool:
        """Return whether `entry` is software or data that is part of the product, and not of the user's system."""
        if entry.role not in _DELIVERABLE_ROLES or entry.purpose in _NEVER_LICENSED_PURPOSES:
            return False
        return self.kinds.get(entry) is not Kind.IDENTIFIED and not entry.provided

    def _find_groups(self) -> set[Component]:
        """Return the entries that have no licence and only hold other packages, as a folder or a layer does."""
        groups = set()
        for edge in self.sbom.edges:
            parent = edge.source
            if edge.relation not in CONTAINMENT or self.kinds.get(parent) is not Kind.LOGICAL:
                continue
            if self.terms.get(parent) is NO_LICENSE and not parent.purl and not is_mere_file(edge.target):
                groups.add(parent)
        return groups

    def _packages_of_files(self) -> dict[Component, Component]:
        packages = {}
        for edge in self.sbom.edges:
            if edge.relation not in CONTAINMENT or edge.source in self._products or edge.source not in self.terms:
                continue
            if is_mere_file(edge.target) and edge.source not in self._groups:
                packages[edge.target] = edge.source
        return packages

    def is_own(self, entry: Component) -> bool:
        """Return whether `entry` is the product, was made by the product's creator, or has the product's closed terms.

        A component's supplier does not count, since a distributor supplies everyone's work.
        """
        if entry in self._products or self.terms[entry] in self._own_terms:
            return True
        return bool(entry.creators) and not self._own_contacts.isdisjoint(_contacts(entry.creators))

    def stands_for(self, entry: Component) -> Component:
        """Return the package that the file `entry` is in, unless the file has another licence; otherwise `entry`."""
        package = self.package_of.get(entry)
        if package is None or entry.is_copied_in:
            return entry
        return package if self.terms.get(entry, NO_LICENSE) in (NO_LICENSE, self.terms[package]) else entry

    def _sort_by_origin(self) -> None:
        for entry, terms in self.terms.items():
            if self.stands_for(entry) is not entry or entry in self._groups or self.is_own(entry):
                continue
            if terms is not NO_LICENSE:
                self.third_parties.append(entry)
            # A list of files with only their hashes, or the name of a distribution, is no statement on a licence.
            elif entry.is_plain_file or entry.purpose == "operating-system":
                continue
            elif _says_nothing_of_origin(entry):
                self.of_unknown_origin.append(entry)
            else:
                self.third_parties.append(entry)


def _says_nothing_of_origin(entry: Component) -> bool:
    if not is_mere_file(entry) or entry.is_copied_in:
        return False
    return not (entry.creators or entry.supplier or release_of(entry))


def release_of(component: Component) -> str | None:
    """Return the component's version, or `None` if that is a modification time. BSI uses those for plain files."""
    version = version_of(component)
    is_time = version is not None and parse_timestamp(version) is not None
    return None if is_time else version


def label_of(component: Component) -> str:
    """Return the component's name and its `release_of`, for a report."""
    return " ".join(filter(None, (full_name(component), release_of(component))))


def _makers(product: Component) -> tuple[Party, ...]:
    if product.creators or product.supplier is None:
        return product.creators
    return (product.supplier,)


def _contacts(parties: Iterable[Party]) -> set[str]:
    """Return the names and email addresses of `parties`, in one spelling."""
    contacts: set[str] = set()
    for party in parties:
        contacts.update(text.casefold() for text in (party.name, *party.emails) if text and is_filled_in(text))
    return contacts
