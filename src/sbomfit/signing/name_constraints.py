"""Name constraints, which limit the names that a certificate authority may certify (RFC 5280, 4.2.1.10)."""

import ipaddress
import re
import unicodedata
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from cryptography import x509

from sbomfit.signing.certificates import extension_value

_INTERNATIONAL_MAILBOX = x509.ObjectIdentifier("1.3.6.1.5.5.7.8.9")
_HOST_NAME = re.compile(r"(\*\.)?[\w-]+(\.[\w-]+)*\.?", re.ASCII)


def check_names(constraints: x509.NameConstraints, certificate: x509.Certificate) -> None:
    """Raise `ValueError` if a name in the certificate is outside the constraints, or cannot be compared with them."""
    for name in _names_in(certificate):
        permitted = [subtree for subtree in constraints.permitted_subtrees or () if _applies(subtree, name)]
        excluded = [subtree for subtree in constraints.excluded_subtrees or () if _applies(subtree, name)]
        if permitted and not any(_is_within(name, subtree) for subtree in permitted):
            raise ValueError(f"the name {_shown(name)} is outside the name constraints of an issuer")
        if any(_overlaps(name, subtree) for subtree in excluded):
            raise ValueError(f"the name {_shown(name)} is excluded by the name constraints of an issuer")


def _names_in(certificate: x509.Certificate) -> list[x509.GeneralName]:
    """Return the names that name constraints apply to: the subject, its email addresses and the alternative names."""
    names: list[x509.GeneralName] = []
    if certificate.subject.rdns:
        names.append(x509.DirectoryName(certificate.subject))
    for attribute in certificate.subject.get_attributes_for_oid(x509.NameOID.EMAIL_ADDRESS):
        names.append(_Mailbox(str(attribute.value)))
    names.extend(extension_value(certificate, x509.SubjectAlternativeName) or ())
    return names


class _Mailbox(x509.GeneralName):
    """An email address in a subject. Unlike `x509.RFC822Name`, it may be any text."""

    def __init__(self, value: str) -> None:
        self._value = value

    @property
    def value(self) -> str:
        return self._value


def _form(name: x509.GeneralName) -> object:
    """Return the type of an X.509 general name, such as DNS name. A name constraint applies only to its own type."""
    if isinstance(name, _Mailbox):
        return x509.RFC822Name
    if isinstance(name, x509.OtherName):
        return name.type_id
    return type(name)


def _applies(subtree: x509.GeneralName, name: x509.GeneralName) -> bool:
    if _form(name) == _INTERNATIONAL_MAILBOX and isinstance(subtree, x509.RFC822Name):
        return True
    return _form(subtree) == _form(name)


def _shown(name: x509.GeneralName) -> str:
    if isinstance(name, x509.DirectoryName):
        return name.value.rfc4514_string()
    return str(name.value)


def _is_within(name: x509.GeneralName, subtree: x509.GeneralName) -> bool:
    compare = _COMPARISONS.get(_form(name))
    if compare is None:
        raise ValueError("an issuer has name constraints on a form of name that is not supported")
    return compare(name.value, subtree.value)


def _overlaps(name: x509.GeneralName, subtree: x509.GeneralName) -> bool:
    """Return whether a certificate's `name` may fall within `subtree`, which a name constraint excludes.

    A wildcard counts: `*.example.com` overlaps `a.example.com`.
    """
    if subtree.value == "":
        return True  # an empty constraint excludes all names of its type
    if isinstance(name, x509.DNSName) and name.value.startswith("*."):
        parent_of_subtree = subtree.value.partition(".")[2]
        if _host(name.value[2:]) == _host(parent_of_subtree):
            return True
    return _is_within(name, subtree)


def _directory_is_within(name: x509.Name, subtree: x509.Name) -> bool:
    prefix = _comparable(subtree)
    return _comparable(name)[: len(prefix)] == prefix


def _comparable(name: x509.Name) -> list[set[tuple[x509.ObjectIdentifier, str]]]:
    """Return the parts of an X.509 distinguished name, normalized in case, spacing and Unicode form (RFC 5280, 7.1)."""
    return [{(attribute.oid, _folded(str(attribute.value))) for attribute in part} for part in name.rdns]


def _folded(value: str) -> str:
    visible = "".join(character for character in value if unicodedata.category(character) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


def _host(name: str) -> str:
    return name.lower().removesuffix(".")


def _domain_is_within(name: str, subtree: str) -> bool:
    """Return whether the DNS `name` is within the name constraint `subtree`.

    The constraint `example.com` covers that domain and its subdomains, and an empty constraint covers all domains.
    """
    if not subtree:
        return True
    return _host_is_within(name, subtree) or _host_is_within(name, f".{subtree}")


def _host_is_within(host: str, subtree: str) -> bool:
    """Return whether `host` is within the name constraint `subtree`.

    Raise `ValueError` if it is not a host name. The constraint `example.com` covers that host alone, and
    `.example.com` covers its subdomains.
    """
    if not _HOST_NAME.fullmatch(host):
        raise ValueError(f"{host!r} is not a host name, so an issuer's name constraints cannot be applied")
    if subtree.startswith("."):
        return _host(host).endswith(_host(subtree))
    return _host(host) == _host(subtree)


def _email_is_within(address: str, subtree: str) -> bool:
    """Return whether the email `address` is within the name constraint `subtree`: one mailbox, a host or a domain.

    Raise `ValueError` if the address is malformed, or is quoted and so cannot be compared with a mailbox.
    """
    mailbox, _, host = address.rpartition("@")
    if not mailbox or "@" in mailbox:
        raise ValueError(f"{address} is not an email address, so an issuer's name constraints cannot be applied")
    only_mailbox, _, hosts = subtree.rpartition("@")
    if only_mailbox and '"' in mailbox:
        raise ValueError(
            f"the email address {address} has a quoted local part, so an issuer's name constraints cannot be applied"
        )
    if only_mailbox and mailbox != only_mailbox:
        return False
    return _host_is_within(host, hosts)


def _uri_is_within(uri: str, subtree: str) -> bool:
    host = urlsplit(uri).hostname
    if not host or _is_ip_address(host):
        raise ValueError(f"{uri} has no host name, so an issuer's name constraints cannot be applied")
    return _host_is_within(host, subtree)


def _is_ip_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _ip_is_within(address: object, network: ipaddress.IPv4Network | ipaddress.IPv6Network) -> bool:
    if not isinstance(address, ipaddress.IPv4Address | ipaddress.IPv6Address):
        raise ValueError(f"{address} is not an IP address, so an issuer's name constraints cannot be applied")
    return address in network


_COMPARISONS: dict[object, Callable[[Any, Any], bool]] = {
    x509.DirectoryName: _directory_is_within,
    x509.DNSName: _domain_is_within,
    x509.RFC822Name: _email_is_within,
    x509.UniformResourceIdentifier: _uri_is_within,
    x509.IPAddress: _ip_is_within,
}
