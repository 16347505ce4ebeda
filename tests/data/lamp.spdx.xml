<Document>
  <spdxVersion>SPDX-2.3</spdxVersion>
  <dataLicense>CC0-1.0</dataLicense>
  <SPDXID>SPDXRef-DOCUMENT</SPDXID>
  <name>lamp</name>
  <documentNamespace>https://example.com/lamp</documentNamespace>
  <creationInfo>
    <created>2026-03-02T10:00:00Z</created>
    <creators>Organization: Müller Example (sbom@example.com)</creators>
    <creators>Tool: lister-1.0</creators>
    <comment>SBOM Type: Build
lamp 1.10</comment>
  </creationInfo>
  <packages>
    <SPDXID>SPDXRef-lamp</SPDXID>
    <name>lamp</name>
    <versionInfo>1.10</versionInfo>
    <downloadLocation>NOASSERTION</downloadLocation>
    <filesAnalyzed>true</filesAnalyzed>
    <licenseConcluded>(MIT OR LicenseRef-example-own)</licenseConcluded>
    <hasFiles>SPDXRef-main</hasFiles>
    <checksums>
      <algorithm>SHA1</algorithm>
      <checksumValue>1111111111111111111111111111111111111111</checksumValue>
    </checksums>
  </packages>
  <packages>
    <SPDXID>SPDXRef-wick</SPDXID>
    <name>wick</name>
    <downloadLocation>NONE</downloadLocation>
    <filesAnalyzed>false</filesAnalyzed>
    <supplier>Organization: Wick Project</supplier>
    <primaryPackagePurpose>OPERATING_SYSTEM</primaryPackagePurpose>
    <externalRefs>
      <referenceCategory>PACKAGE-MANAGER</referenceCategory>
      <referenceType>purl</referenceType>
      <referenceLocator>pkg:generic/wick</referenceLocator>
    </externalRefs>
  </packages>
  <files>
    <SPDXID>SPDXRef-main</SPDXID>
    <fileName>./main.c</fileName>
    <checksums>
      <algorithm>SHA1</algorithm>
      <checksumValue>2222222222222222222222222222222222222222</checksumValue>
    </checksums>
  </files>
  <hasExtractedLicensingInfos>
    <licenseId>LicenseRef-example-own</licenseId>
    <extractedText>Ask first.</extractedText>
  </hasExtractedLicensingInfos>
  <relationships>
    <spdxElementId>SPDXRef-DOCUMENT</spdxElementId>
    <relationshipType>DESCRIBES</relationshipType>
    <relatedSpdxElement>SPDXRef-lamp</relatedSpdxElement>
  </relationships>
  <relationships>
    <spdxElementId>SPDXRef-wick</spdxElementId>
    <relationshipType>RUNTIME_DEPENDENCY_OF</relationshipType>
    <relatedSpdxElement>SPDXRef-lamp</relatedSpdxElement>
  </relationships>
  <relationships>
    <spdxElementId>SPDXRef-wick</spdxElementId>
    <relationshipType>DEPENDS_ON</relationshipType>
    <relatedSpdxElement>NONE</relatedSpdxElement>
  </relationships>
</Document>
