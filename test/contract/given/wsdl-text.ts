/** A document/literal WSDL in `urn:t` whose one operation, `echo`, takes `t:m` and answers with `output`. */
export function wsdlOf(schema, { output = 't:m', schemas = '' } = {}) {
  return `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" xmlns:o="urn:o" targetNamespace="urn:t">
  <types><schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" xmlns:o="urn:o" targetNamespace="urn:t">${schema}</schema>${schemas}</types>
  <message name="In"><part name="body" element="t:m"/></message>
  <message name="Out"><part name="body" element="${output}"/></message>
  <portType name="P"><operation name="echo"><input message="t:In"/><output message="t:Out"/></operation></portType>
  <binding name="B" type="t:P">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="echo">
      <soap:operation soapAction="urn:echo"/>
      <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output>
    </operation>
  </binding>
  <service name="S"><port name="Port" binding="t:B"><soap:address location="http://old.example/s"/></port></service>
</definitions>`;
}

/** An element of an anonymous complex type. */
export const holding = (content, name = 'm') =>
  `<element name="${name}"><complexType>${content}</complexType></element>`;
export const sequence = (...items) => `<sequence>${items.join('')}</sequence>`;
export const element = (name, type = 'int', more = '') => `<element name="${name}" type="${type}" ${more}/>`;
export const restricted = (base, facets, name = 'm') =>
  `<element name="${name}"><simpleType><restriction base="${base}">${facets}</restriction></simpleType></element>`;
