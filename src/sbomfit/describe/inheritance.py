"""Step 9: the values that a file takes from its package."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from sbomfit.describe.copy_patterns import copy_patterns
from sbomfit.describe.origin import fill_own_license, names_other_maker
from sbomfit.describe.placement import PackageFile
from sbomfit.describe.scope import Scope
from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.license_texts import license_ids
from sbomfit.edit import hints
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.normalize import has_contact, is_sound
from sbomfit.facts import Values
from sbomfit.identity.packages import name_of
from sbomfit.identity.patterns import FileRoles
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, OwnLicense, ShippedFile
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.values import UNKNOWN, count

# Each field is passed on if a standard has the rule that asks for it.
_INHERITED_FIELDS = {
    "creators": "component-creator",
    "supplier": "component-supplier",
    "distribution_licenses": "component-license",
    "original_licenses": "component-license",
    "copyright": "component-copyright",
}
_FIELDS_OF_FACTS = {
    "creator": ("creators", "supplier"),
    "supplier": ("supplier",),
    "license": ("distribution_licenses", "original_licenses"),
    "copyright": ("copyright",),
}
_TERMS = ("distribution_licenses", "original_licenses", "copyright")
_STATED_UNKNOWN = (UNKNOWN, (License(UNKNOWN),))
_VENDORED = re.compile(r"(?:vendor|(?:third|3rd)[-_]?party|extern|bundled)[^/]*/|/deps/", re.IGNORECASE)


def file_roles(
    draft: Draft,
    inventory: Inventory,
    items: Mapping[Component, Item],
    package_files: Sequence[PackageFile],
    scope: Scope,
) -> FileRoles:
    """Classify the file components, to decide which patterns in the user's facts file apply to each.

    A pattern meant for loose files, which belong to no package, must not apply to the files of a package. The exception
    is a folder pattern for files that cannot take their package's creator or licence, such as vendored code.
    """
    owned = {entry.file for entry in package_files}
    folder_patterns = {}
    for entry in package_files:
        item = items.get(entry.file)
        if entry.file.path and isinstance(item, ShippedFile) and _needs_own_answer(item, entry.package, inventory):
            folder_patterns[entry.file] = hints.folder_pattern(entry.file.path)
    return FileRoles(
        loose={component for component in draft.edits.added if component not in owned},
        owned=owned,
        owned_match_by_name=scope.names_reach_package_files,
        declared={entry.file for entry in package_files if entry.is_declared},
        folder_patterns=folder_patterns,
    )


def inherit(
    draft: Draft,
    inventory: Inventory,
    items: Mapping[Component, Item],
    package_files: Sequence[PackageFile],
    original_packages: Mapping[Component, Component],
    assigned: Mapping[Component, Values],
) -> None:
    """Copy each package's creator, supplier, licence and copyright to its files, as far as the standards ask for them.

    A file keeps a licence of its own, and a file from another company takes none of these values. If identifiers are
    required, a file gets the package's purl with a subpath. What each file can take is noted in `draft.hints`, so that
    the user is not asked about both a file and its package. Call this only after the packages have all their values.

    `assigned` has each component's values from the user's facts file. `original_packages` has each package as it was in
    the input SBOM.
    """
    package_files = [*package_files, *_programs_of_product(draft, items, package_files)]
    package_of = {entry.file: entry.package for entry in package_files}
    with_own_terms = _apply_own_licenses(draft, inventory, items, package_of)
    fields = [field for field, rule_id in _INHERITED_FIELDS.items() if draft.asks(rule_id)]
    needs_identifier = draft.requires("component-identifier")
    draft.hints.copy_patterns.update(copy_patterns(inventory.owners, items))

    added_files: Counter[Component] = Counter()
    for entry in package_files:  # the outermost comes first
        hint = _hint_for(items.get(entry.file), entry.package, inventory)
        # A file from another company, such as a Microsoft DLL in a wheel, takes no creator or licence.
        if hint is not hints.FILE_OF_OTHER_MAKER:
            declared_fields = _declared_fields(entry, assigned)
            own_fields = [*fields, *declared_fields]
            # A file with a licence of its own takes only the creator and supplier.
            if entry.file in with_own_terms:
                own_fields = [field for field in own_fields if field not in _TERMS]
            # `owns` overrides a file's values in the input, which date from before the file had this owner.
            overridden = [] if draft.is_added(entry.file) else declared_fields
            took_values = _pass_on(draft, entry, own_fields, overridden, original_packages.get(entry.package))
            # The report gives a total for added files, and lists the changes to other files one by one.
            if took_values and draft.is_added(entry.file):
                added_files[entry.package] += 1
        if needs_identifier:
            _identify(draft, entry)
        _note(draft, entry.file, hint)
    _record_totals(draft, added_files)


def _programs_of_product(
    draft: Draft, items: Mapping[Component, Item], package_files: Sequence[PackageFile]
) -> list[PackageFile]:
    """Return the programs that were built from the product's source, so that they take its creator and licence.

    Such a program records the package that it was built from, such as Go's main module, and that package has the
    product's name. Programs that already belong to a package are skipped.
    """
    owned = {entry.file for entry in package_files}
    programs = []
    for component, item in items.items():
        main = item.main_package if isinstance(item, ShippedFile) else None
        # Not every name in a binary is a source package: a Windows version resource, for example, is not.
        if not main or component in owned or not ecosystem_for(main.id.ecosystem).builds_programs:
            continue
        for product in draft.sbom.primaries:
            if product.name == name_of(main.id) and product is not component:
                programs.append(PackageFile(product, component, item.name))
    return programs


def _apply_own_licenses(
    draft: Draft, inventory: Inventory, items: Mapping[Component, Item], package_of: Mapping[Component, Component]
) -> set[Component]:
    """Return the file components that have a licence of their own, and so must not take their package's licence.

    If such a component has no licence yet, it is given the one from the licence file in its folder.
    """
    with_own_terms = set()
    for component, item in items.items():
        # A package gets its licence from its manifest.
        if not isinstance(item, ShippedFile) or inventory.package(item):
            continue
        own = inventory.metadata.own_licenses.get(item)
        if own and _has_own_terms(item, own, package_of.get(component)):
            with_own_terms.add(component)
            # An inferred licence is from a licence file. One from the file's own header was written earlier.
            if own.is_inferred and not component.distribution_licenses:
                fill_own_license(draft, component, item, own)
    return with_own_terms


def _has_own_terms(file: ShippedFile, own: OwnLicense, package: Component | None) -> bool:
    """Return whether the licence `own` applies to `file` instead of the licence of `package`.

    `own` comes from the file's header or from a licence file in its folder. A licence file that only repeats the
    package's licence does not count.
    """
    # `own` applies without comparison to a header or vendored code, or if the package has no valid licence.
    if _is_surely_apart(file, own) or package is None or not is_sound(package.distribution_licenses):
        return True
    # An unidentified licence text is assumed to be the package's.
    if not own.expression:
        return False
    package_ids = license_ids(*(entry.text or "" for entry in package.distribution_licenses))
    return not license_ids(own.expression) <= package_ids


def _is_surely_apart(file: ShippedFile, own: OwnLicense) -> bool:
    """Return whether `file` must not take its package's licence: it has a licence header, or a path like `vendor/`."""
    return not own.is_inferred or own.is_from_source or _VENDORED.search(file.name) is not None


def _needs_own_answer(file: ShippedFile, package: Component, inventory: Inventory) -> bool:
    """Return whether the user must be asked about `file` separately from its `package`.

    That is so if the file names another company, or has a licence of its own that could not be identified.
    """
    if names_other_maker(file, package.name or "", package.creators):
        return True
    own = inventory.metadata.own_licenses.get(file)
    return own is not None and not own.expression and _is_surely_apart(file, own)


def _hint_for(item: Item | None, package: Component, inventory: Inventory) -> hints.FileHint:
    """Return the `FileHint` that says which values the file `item` may take from `package`.

    A file normally takes the creator, supplier, licence and copyright. A file with a licence of its own takes only the
    first two, and a file from another company takes none.
    """
    if not isinstance(item, ShippedFile):
        return hints.INHERITING_FILE
    # A creator that the user has yet to give may be another company, so the file is asked about in the same round.
    creators = package.creators or (Party(PartyKind.ORGANIZATION, package.name),)
    if names_other_maker(item, package.name or "", creators):
        return hints.FILE_OF_OTHER_MAKER
    own = inventory.metadata.own_licenses.get(item)
    if own is None or not _is_surely_apart(item, own):
        return hints.INHERITING_FILE
    return hints.FILE_WITH_OWN_TERMS


def _note(draft: Draft, file: Component, hint: hints.FileHint) -> None:
    """Note what `file` takes from its package. Without inference that is only the purl, as from another maker."""
    draft.hints.files[hints.hint_key(file)] = hint if draft.may_infer else hints.FILE_OF_OTHER_MAKER


def _declared_fields(entry: PackageFile, assigned: Mapping[Component, Values]) -> list[str]:
    """Return the fields that a file takes from its package, if the user assigned the file to the package with `owns`.

    These are the fields that the user's facts file sets for the package, but not for the file itself. They are copied
    whether or not a standard asks for them.
    """
    if not entry.is_declared:
        return []
    of_file = _fields_with_facts(assigned.get(entry.file, {}))
    return [field for field in _fields_with_facts(assigned.get(entry.package, {})) if field not in of_file]


def _fields_with_facts(values: Values) -> list[str]:
    fields: list[str] = []
    for key in values:
        fields += _FIELDS_OF_FACTS.get(key, ())
    return fields


def _pass_on(
    draft: Draft,
    entry: PackageFile,
    fields: Sequence[str],
    overridden: Sequence[str],
    original_package: Component | None,
) -> bool:
    """Copy `fields` from `entry.package` to `entry.file`, and return whether any value was copied.

    The file keeps a value of its own, unless the field is in `overridden`. Empty values are not copied, and neither is
    a list of licences without AND or OR.
    """
    reason = f"it is part of {label(entry.package)}"
    took_values = False
    for field in fields:
        value = getattr(entry.package, field)
        is_list_without_operator = field.endswith("licenses") and len(value) > 1
        keeps_own_value = field not in overridden and _has_own_value(draft, entry.file, field, original_package)
        if not value or is_list_without_operator or keeps_own_value:
            continue
        basis = draft.provenance_of(entry.package, field)
        detail = f"{reason}; {basis.detail}" if basis else reason
        draft.set(entry.file, field, value, Provenance(Source.DOCUMENT, detail, is_inferred=True))
        # `draft.set` writes nothing if the user forbids inferred values.
        took_values = draft.may_infer
    return took_values


def _has_own_value(draft: Draft, file: Component, field: str, original_package: Component | None) -> bool:
    """Return whether `file` has a value for `field` that its package's value must not overwrite.

    An unknown value does not count, and neither does a value that only repeats `original_package`, the file's package
    as it was in the input.
    """
    value = getattr(file, field)
    if not value or value in _STATED_UNKNOWN:
        return False
    if field == "creators" and draft.is_added(file) and not any(map(has_contact, value)):
        return False  # the package's creator says more than a bare name
    was_inherited = original_package is not None and value == getattr(original_package, field)
    # A value that this run gave the file is the file's own, even if it equals the package's old value.
    return not was_inherited or draft.has_changed(file, field)


def _identify(draft: Draft, entry: PackageFile) -> None:
    """Give a file without identifiers its package's purl, with the file's path in the package as the subpath."""
    purl = entry.package.purl
    if entry.file.identifiers or not purl:
        return
    # A purl has only one subpath, so an existing one is extended.
    separator = "/" if "#" in purl else "#"
    identifier = Identifier(Scheme.PURL, f"{purl}{separator}{quote(entry.path)}")
    provenance = Provenance(Source.DOCUMENT, f"it is part of {label(entry.package)}")
    draft.set(entry.file, "identifiers", (identifier,), provenance, "purl")


def _record_totals(draft: Draft, added_files: Mapping[Component, int]) -> None:
    """Report one repair for each package, with the number of added files that took its creator or licence.

    This is skipped if the report already lists each value separately.
    """
    if draft.records_all:
        return
    provenance = Provenance(Source.DOCUMENT, "a file takes them from its package", is_inferred=True)
    for package, number in added_files.items():
        draft.record(package, "values of contained files", None, count(number, "file"), provenance)
