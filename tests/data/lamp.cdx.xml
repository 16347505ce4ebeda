<?xml version="1.0" encoding="UTF-8"?>
<bom xmlns="http://cyclonedx.org/schema/bom/1.6" version="2">
  <metadata>
    <tools><tool><name>lister</name><version>1.0</version></tool></tools>
    <component type="application" bom-ref="lamp">
      <manufacturer><name>Müller Example</name><contact><email>dev@example.com</email></contact></manufacturer>
      <name>lamp</name>
      <version>1.10</version>
      <licenses><expression acknowledgement="concluded">MIT OR Zlib</expression></licenses>
      <properties><property name="bsi:component:filename">lamp.bin</property></properties>
    </component>
  </metadata>
  <components>
    <component type="library" bom-ref="wick">
      <name>wick</name>
      <hashes><hash alg="SHA-1">1111111111111111111111111111111111111111</hash></hashes>
      <licenses><license acknowledgement="declared"><id>MIT</id></license></licenses>
    </component>
    <component type="library" bom-ref="thread"><name>thread</name></component>
  </components>
  <dependencies>
    <dependency ref="lamp"><dependency ref="wick"><dependency ref="thread"/></dependency></dependency>
  </dependencies>
  <compositions>
    <composition><aggregate>complete</aggregate><dependencies><dependency ref="lamp"/></dependencies></composition>
  </compositions>
</bom>
