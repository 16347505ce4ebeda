- id: sbomfit
  name: Check SBOMs
  description: Fails on an invalid SBOM; with -s STANDARD in args, on one that does not conform.
  entry: sbomfit check
  language: python
  files: '\.(cdx|spdx3?)(\.(json|xml|yaml|yml))?$'
