<rdf:RDF xmlns="http://spdx.org/rdf/terms#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
         xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" xml:base="https://example.com/lamp">
  <SpdxDocument rdf:about="#SPDXRef-DOCUMENT">
    <specVersion>SPDX-2.3</specVersion>
    <name>lamp</name>
    <dataLicense rdf:resource="http://spdx.org/licenses/CC0-1.0"/>
    <creationInfo rdf:parseType="Resource">
      <created>2026-03-02T10:00:00Z</created>
      <creator>Organization: Müller Example (sbom@example.com)</creator>
      <creator>Tool: lister-1.0</creator>
      <rdfs:comment>SBOM Type: Build
lamp 1.10</rdfs:comment>
    </creationInfo>
    <hasExtractedLicensingInfo>
      <ExtractedLicensingInfo rdf:ID="LicenseRef-example-own"><extractedText>Ask first.</extractedText></ExtractedLicensingInfo>
    </hasExtractedLicensingInfo>
    <relationship><Relationship>
      <relationshipType rdf:resource="http://spdx.org/rdf/terms#relationshipType_describes"/>
      <relatedSpdxElement>
        <Package rdf:about="#SPDXRef-lamp">
          <name>lamp</name>
          <versionInfo>1.10</versionInfo>
          <downloadLocation rdf:resource="http://spdx.org/rdf/terms#noassertion"/>
          <filesAnalyzed>true</filesAnalyzed>
          <licenseConcluded><DisjunctiveLicenseSet>
            <member rdf:resource="http://spdx.org/licenses/MIT"/>
            <member rdf:resource="#LicenseRef-example-own"/>
          </DisjunctiveLicenseSet></licenseConcluded>
          <checksum rdf:nodeID="sum"/>
          <hasFile><File rdf:about="#SPDXRef-main">
            <fileName>./main.c</fileName>
            <checksum><Checksum>
              <algorithm rdf:resource="http://spdx.org/rdf/terms#checksumAlgorithm_sha1"/>
              <checksumValue>2222222222222222222222222222222222222222</checksumValue>
            </Checksum></checksum>
          </File></hasFile>
        </Package>
      </relatedSpdxElement>
    </Relationship></relationship>
  </SpdxDocument>
  <Checksum rdf:nodeID="sum">
    <algorithm rdf:resource="http://spdx.org/rdf/terms#checksumAlgorithm_sha1"/>
    <checksumValue>1111111111111111111111111111111111111111</checksumValue>
  </Checksum>
  <rdf:Description rdf:about="#SPDXRef-wick">
    <rdf:type rdf:resource="http://spdx.org/rdf/terms#Package"/>
    <name>wick</name>
    <downloadLocation rdf:resource="http://spdx.org/rdf/terms#none"/>
    <filesAnalyzed>false</filesAnalyzed>
    <supplier>Organization: Wick Project</supplier>
    <primaryPackagePurpose rdf:resource="http://spdx.org/rdf/terms#purpose_operatingSystem"/>
    <externalRef><ExternalRef>
      <referenceCategory rdf:resource="http://spdx.org/rdf/terms#referenceCategory_packageManager"/>
      <referenceType rdf:resource="http://spdx.org/rdf/references/purl"/>
      <referenceLocator>pkg:generic/wick</referenceLocator>
    </ExternalRef></externalRef>
    <relationship><Relationship>
      <relationshipType rdf:resource="http://spdx.org/rdf/terms#relationshipType_runtimeDependencyOf"/>
      <relatedSpdxElement rdf:resource="#SPDXRef-lamp"/>
    </Relationship></relationship>
    <relationship><Relationship>
      <relationshipType rdf:resource="http://spdx.org/rdf/terms#relationshipType_dependsOn"/>
      <relatedSpdxElement rdf:resource="http://spdx.org/rdf/terms#none"/>
    </Relationship></relationship>
  </rdf:Description>
</rdf:RDF>
