import type { IncomingMessage } from 'node:http';
import type { Logger } from 'winston';
import { sendBytes } from './http-response.js';
import { describeError } from './logger.js';
import type { SoapHandler } from './soap-node.js';

/** The WSDL for an empty name, else the import at `?wsdl=<name>` if there is one. */
export type WsdlSource = (address: string, name: string) => string | undefined | Promise<string | undefined>;

/** Answers every request to an endpoint that is not a message. */
export function wsdlHandler(
  source: WsdlSource | undefined,
  addressOf: (request: IncomingMessage) => string,
  logger: Logger,
): SoapHandler {
  return async (request, response) => {
    const send = (status: number, type: string, text: string, headers = {}): Promise<void> | void => {
      const all = {
        'Content-Type': `${type}; charset=utf-8`,
        'X-Content-Type-Options': 'nosniff',
        ...headers,
      };
      return sendBytes(response, status, all, Buffer.from(text));
    };
    const address = addressOf(request);
    const query = new URLSearchParams(/\?(.*)/s.exec(request.url ?? '')?.[1]);
    const name = [...query].find(([key]) => /^(single)?wsdl$/i.test(key))?.[1];
    if (!source || name === undefined || !/^(GET|HEAD)$/.test(request.method ?? '')) {
      const hint = `POST a SOAP 1.1 or 1.2 message here.${source ? ` The WSDL is at ${address}?wsdl` : ''}\n`;
      return send(405, 'text/plain', hint, { Allow: 'POST' });
    }
    let wsdl;
    try {
      wsdl = await source(address, name);
    } catch (error) {
      logger.error('the WSDL could not be read', { error: describeError(error) });
      return send(502, 'text/plain', "The next node's WSDL could not be read; try again.\n");
    }
    if (wsdl !== undefined) return send(200, 'text/xml', wsdl);
    return send(404, 'text/plain', `There is no such file. The WSDL is at ${address}?wsdl\n`);
  };
}
