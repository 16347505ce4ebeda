- id: sbomfit
  name: Check SBOMs
  description: Fails on an invalid SBOM; with -s STANDARD in args, on one that does not conform.
  entry: sbomfit check
  language: python
  require_serial: true  # it uses all cores itself, and ends with one table
  files: '\.(cdx|spdx3?)(\.(json|xml|yaml|yml))?$'
