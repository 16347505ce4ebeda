"""Writing a package's licence into a component that may have one already."""

from sbomfit.ecosystems.base.license_texts import license_ids
from sbomfit.ecosystems.base.package import Licensing
from sbomfit.edit.draft import Draft, label, show
from sbomfit.edit.normalize import is_sound
from sbomfit.model.component import Component
from sbomfit.model.licenses.expressions import License
from sbomfit.model.licenses.vague_names import is_vaguer_name
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source, Sourced
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value

Licenses = tuple[License, ...]

_ITS_ORIGINAL_LICENSE = Provenance(Source.DOCUMENT, "its original licence")


def fill_licenses(draft: Draft, component: Component, licensing: Sourced[Licensing], place: str) -> None:
    """Fill in the original (declared) and distribution (concluded) licence of `component` from `licensing`.

    A valid licence in the SBOM is kept, with a warning if the package at `place` states another. A missing or rejected
    licence, or a list without AND or OR, is replaced. If `licensing` is inferred and the user forbids inference, the
    licence is only suggested. A licence from the user's facts is never replaced.
    """
    expression = licensing.value.expression or ""
    provenance = licensing.provenance
    if provenance.is_inferred and not draft.may_infer:
        draft.suggest(component, "license", f"{expression}, inferred from {provenance.detail}")
        return
    new: Licenses = (License(expression),)
    has_sound_license = False
    for field in _license_fields(draft):
        stated = getattr(component, field)
        is_fact = draft.is_fixed(component, field)
        is_rejected = draft.rejects(component, "component-license")
        if not is_fact and _may_be_replaced(component, stated, expression, is_rejected):
            _keep_as_evidence(draft, component, stated, Sourced(new, provenance), expression)
            draft.set(component, field, new, provenance)
            draft.define_licenses(licensing.value.custom_licenses)
        elif is_sound(stated) and not has_sound_license:
            if _ids(stated) != license_ids(expression):
                message = f"{label(component)} keeps the licence {show(stated)!r}, though {place} has {expression!r}"
                draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)
            # From here on, the SBOM's own original licence fills a gap, so that the two fields agree.
            has_sound_license = True
            new = stated
            provenance = _ITS_ORIGINAL_LICENSE


def _license_fields(draft: Draft) -> tuple[str, ...]:
    if Feature.ORIGINAL_LICENSE in draft.target.cannot_hold:
        return ("distribution_licenses",)
    return "original_licenses", "distribution_licenses"


def _is_given(stated: Licenses) -> bool:
    return any(is_value(entry.text) or entry.url or entry.body for entry in stated)


def _may_be_replaced(component: Component, stated: Licenses, expression: str, is_rejected: bool) -> bool:
    """Return whether the `stated` licences may be overwritten with the package's licence `expression`.

    They may if they are empty or a generator's list without AND or OR. If the standard rejects them (`is_rejected`),
    they also may if they are invalid or use a `LicenseRef-`.
    """
    if not _is_given(stated) or _is_loose_list(component, stated, expression):
        return True
    has_own_identifier = any("LicenseRef-" in (entry.text or "") for entry in stated)
    return is_rejected and (has_own_identifier or not is_sound(stated))


def _is_loose_list(component: Component, stated: Licenses, expression: str) -> bool:
    """Return whether `stated` only lists licences that a generator detected, rather than the full licence terms.

    That is so for several licences without AND or OR, and for one licence that covers only part of `expression` and is
    not marked as declared or concluded.
    """
    if len(stated) > 1:
        return True
    return component.license_kind_assumed and is_sound(stated) and _ids(stated) < license_ids(expression)


def _keep_as_evidence(
    draft: Draft, component: Component, stated: Licenses, new: Sourced[Licenses], expression: str
) -> None:
    """Save the `stated` licences as observed licences (CycloneDX `evidence.licenses`), before `new` replaces them.

    Nothing is saved if the new `expression` or the list of observed licences already includes them. The user is told of
    the replacement only if the old value may have meant a different licence.
    """
    if not _is_given(stated) or (is_sound(stated) and _ids(stated) <= license_ids(expression)):
        return
    unseen = tuple(entry for entry in stated if entry not in component.observed_licenses)
    if not unseen:
        return
    if not _says_the_same(stated, new.value):
        now = f"{label(component)} now has {show(new.value)!r} from {new.provenance.detail}"
        if _is_loose_list(component, stated, expression):
            draft.notify(
                Severity.NOTE, NoticeKind.REPLACED, f"{now}; its former licence list {show(stated)!r} had no AND or OR"
            )
        else:
            draft.notify(Severity.WARNING, NoticeKind.CONFLICT, f"{now}; the standard does not accept {show(stated)!r}")
    draft.set(component, "observed_licenses", component.observed_licenses + unseen, new.provenance)


def _says_the_same(stated: Licenses, new: Licenses) -> bool:
    """Return whether each `stated` licence is only a URL or a vaguer name for `new`, as "BSD" is for BSD-3-Clause."""
    expression = show(new) or ""
    for entry in stated:
        name = entry.text or entry.url
        if name and not is_uri(name) and not is_vaguer_name(name, expression):
            return False
    return True


def _ids(stated: Licenses) -> set[str]:
    return license_ids(*(entry.text or "" for entry in stated))
