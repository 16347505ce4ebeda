"""The names that a generator gives a package in place of the usual one."""

USUAL_NAMES = {
    ("golang", "std"): "stdlib",  # cyclonedx-gomod takes the name of Go's standard library from its go.mod
}
"""For a purl type and a package's full name in lower case, the name that advisories and other tools use."""


def usual_name(purl_type: str, name: str) -> str:
    """Return the name under which the package `name` is compared. For most packages, that is `name` itself."""
    return USUAL_NAMES.get((purl_type, name), name)
