spdxVersion: SPDX-2.3
dataLicense: CC0-1.0
SPDXID: SPDXRef-DOCUMENT
name: lamp
documentNamespace: https://example.com/lamp
creationInfo:
  created: 2026-03-02T10:00:00Z
  creators:
  - 'Organization: Müller Example (sbom@example.com)'
  - 'Tool: lister-1.0'
  comment: 'SBOM Type: Build

    lamp 1.10'
packages:
- SPDXID: SPDXRef-lamp
  name: lamp
  versionInfo: 1.10
  downloadLocation: NOASSERTION
  filesAnalyzed: true
  licenseConcluded: (MIT OR LicenseRef-example-own)
  hasFiles:
  - SPDXRef-main
  checksums:
  - algorithm: SHA1
    checksumValue: 1111111111111111111111111111111111111111
- SPDXID: SPDXRef-wick
  name: wick
  downloadLocation: NONE
  filesAnalyzed: false
  supplier: 'Organization: Wick Project'
  primaryPackagePurpose: OPERATING_SYSTEM
  externalRefs:
  - referenceCategory: PACKAGE-MANAGER
    referenceType: purl
    referenceLocator: pkg:generic/wick
files:
- SPDXID: SPDXRef-main
  fileName: ./main.c
  checksums:
  - algorithm: SHA1
    checksumValue: '2222222222222222222222222222222222222222'
hasExtractedLicensingInfos:
- licenseId: LicenseRef-example-own
  extractedText: Ask first.
relationships:
- spdxElementId: SPDXRef-DOCUMENT
  relationshipType: DESCRIBES
  relatedSpdxElement: SPDXRef-lamp
- spdxElementId: SPDXRef-wick
  relationshipType: RUNTIME_DEPENDENCY_OF
  relatedSpdxElement: SPDXRef-lamp
- spdxElementId: SPDXRef-wick
  relationshipType: DEPENDS_ON
  relatedSpdxElement: NONE
