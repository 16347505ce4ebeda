"""Matching the records of OSV, the Open Source Vulnerability format, with the packages of an SBOM.

`queries` says what each component is called in the records. `database` keeps the records that name one of those, and
`ranges` decides whether the component's version is affected. `findings` joins the records that are aliases.
"""
