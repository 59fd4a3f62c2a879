import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { XmlBufferInputProvider, XmlDocument, xmlRegisterInputProvider, XsdValidator } from 'libxml2-wasm';
import { lacksPublicData, publicData } from './needs.js';

const xs = 'http://www.w3.org/2001/XMLSchema';
const prefixes = { xs, wsdl: 'http://schemas.xmlsoap.org/wsdl/' };
/** Lifts libxml2's own bounds on the size of a document. */
const huge = { option: 1 << 19 };

const files = new XmlBufferInputProvider({});
xmlRegisterInputProvider(files);

let schemaSets = 0;
const validators = new Map();
const wsdlSchema = lacksPublicData() ? undefined : loadPublishedSchemas();

function compile(xsd, url) {
  return XsdValidator.fromDoc(XmlDocument.fromString(xsd, { url }));
}

function loadPublishedSchemas() {
  for (const name of ['envelopes.xsd', 'xml.xsd', 'soap11.xsd', 'soap12.xsd']) {
    files.addBuffer(`published/${name}`, readFileSync(join(publicData, 'xsd', name)));
  }
  return compile(readFileSync(join(publicData, 'xsd', 'wsdl.xsd'), 'utf8'), 'published/wsdl.xsd');
}

/** Runs `check` on the parsed document; a failure quotes the document. */
function withDocument(xml, check) {
  let document;
  try {
    document = XmlDocument.fromBuffer(Buffer.from(xml), huge);
    return check(document);
  } catch (cause) {
    throw new Error(`Invalid XML: ${cause.message.trim()}\n${xml.slice(0, 2000)}`, { cause });
  } finally {
    document?.dispose();
  }
}

/** libxml2 finds an imported schema only by its location, so each schema of the WSDL becomes a file. */
function compileSchemas(document) {
  const schemas = document.find('/wsdl:definitions/wsdl:types/xs:schema', prefixes);
  const namespaces = schemas.map((schema) => schema.attr('targetNamespace').value);
  const folder = `wsdl${++schemaSets}`;
  const fileOf = (namespace) => `${namespaces.indexOf(namespace)}.xsd`;
  schemas.forEach((schema, index) => {
    for (const it of schema.find('xs:import', prefixes))
      it.setAttr('schemaLocation', fileOf(it.attr('namespace').value));
    files.addBuffer(`${folder}/${index}.xsd`, Buffer.from(schema.toString()));
  });
  const imports = namespaces.map(
    (it) => `<import namespace="${it.replaceAll('&', '&amp;')}" schemaLocation="${fileOf(it)}"/>`,
  );
  // One set of schemas: the envelope's validator follows an xsi:type in the Body.
  if (wsdlSchema) imports.push('<include schemaLocation="../published/envelopes.xsd"/>');
  return {
    namespaces,
    validator: compile(`<schema xmlns="${xs}">${imports.join('')}</schema>`, `${folder}/all.xsd`),
  };
}

function createValidator(wsdl) {
  const { namespaces, validator } = withDocument(wsdl, (document) => {
    wsdlSchema?.validate(document);
    return compileSchemas(document);
  });
  return (envelope) =>
    withDocument(envelope, (document) => {
      if (wsdlSchema) validator.validate(document);
      const soap = { soap: document.root.namespaceUri };
      if (!document.get('/soap:Envelope/soap:Body', soap))
        throw new Error('There is no Envelope with a Body');
      const payloads = document.find(
        '/*/soap:Body/*[not(self::soap:Fault)] | /*/soap:Body/soap:Fault/detail/* | /*/soap:Body/soap:Fault/soap:Detail/*',
        soap,
      );
      const blocks = document
        .find('/*/soap:Header/*', soap)
        .filter((it) => namespaces.includes(it.namespaceUri));
      for (const element of [...payloads, ...blocks]) validator.validate(element);
    });
}

/**
 * An independent check of messages, by libxml2. It throws unless each Body child, fault detail and header
 * block in one of the WSDL's namespaces is valid. Where the published schemas are at hand, the WSDL and each
 * envelope are checked against those too.
 */
export function validatorFor(wsdl) {
  if (!validators.has(wsdl)) validators.set(wsdl, createValidator(wsdl));
  return validators.get(wsdl);
}
