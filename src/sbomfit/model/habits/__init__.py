"""The habits of SBOM generators: ways to write something that no format prescribes.

Each module has a table for one kind of habit. A habit is recognised by its form, and never by the tool that the SBOM
names, since SBOMs are merged and converted. CONTRIBUTING.md says how to add one.
"""
