import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { runCli, serveCli, temporaryFolder } from '../../support/cli.js';
import { authenticate, envelope } from '../../support/messages.js';

export const released = import.meta.dirname;

/** The released project in a folder of its own, with a copy of `store` as its data folder. */
export function openPayments(store?) {
  const cwd = temporaryFolder();
  cpSync(join(released, 'project'), cwd, { recursive: true });
  if (store) cpSync(store, join(cwd, 'data'), { recursive: true });

  async function soapgate(...args) {
    const { code, stdout, stderr } = await runCli(args, { cwd });
    if (code !== 0) throw new Error(`soapgate ${args.join(' ')}: ${stdout}${stderr}`);
    return stdout.trim();
  }

  async function serve(keys) {
    const server = await serveCli([], { cwd });
    /** Gives the response's Body. */
    async function call(partner, operation, content = '', headers = '') {
      const body = `<${operation} xmlns="urn:soapgate:test:payments:v1">${content}</${operation}>`;
      const message = envelope({ headers: authenticate(partner, keys[partner]) + headers, body });
      const response = await fetch(`${server.origin}/soap/Payments`, { method: 'POST', body: message });
      return /Body>(.*)<\/\w+:Body>/s.exec(await response.text())[1];
    }
    return { ...server, call };
  }
  return { cwd, soapgate, serve };
}

export const payment = (reference, amount) =>
  `<entity><reference>${reference}</reference><amount>${amount}</amount></entity>`;
