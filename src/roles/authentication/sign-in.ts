import type { SoapFault } from '../../soap/fault.js';
import { claimNonces } from '../../store/partners/nonces.js';
import { isLive, statusOf } from '../../store/partners/partners.js';
import type { Exchange, Partner } from '../exchange.js';
import type { GatewayContext } from '../role-context.js';
import type { Claim } from './claims.js';
import { directoryOf } from './directory.js';
import type { Proof } from './directory.js';
import { refusal } from './refusals.js';
import { SecretCheck } from './secret-check.js';

/** Gives the one partner that all the claims prove; undefined if none of them could prove anyone. */
export type SignIn = (exchange: Exchange, claims: readonly Claim[]) => Promise<Partner | undefined>;

function isBareName(claim: Claim): boolean {
  return 'name' in claim && claim.password === undefined && !claim.digest;
}

/** The same whether the name, the secret, the partner's state or the address is at fault. */
function wrong({ method }: Claim): SoapFault {
  const closed = 'or the partner may not sign in now or from this address.';
  if (method === 'signature') {
    return refusal(`The signature is not by a registered certificate, ${closed}`, 'FailedAuthentication');
  }
  if (method === 'clientCertificate') return refusal(`The client certificate is not registered, ${closed}`);
  const code = method === 'usernameToken' ? 'FailedAuthentication' : undefined;
  return refusal(`The name or the key is wrong, ${closed}`, code, method === 'basic' ? 401 : undefined);
}

export function createSignIn(context: GatewayContext): SignIn {
  const directory = directoryOf(context);
  const secrets = new SecretCheck();

  function prove(claim: Claim, source: string): Proof | undefined {
    const { roster } = directory;
    if (claim.method === 'signature') return claim.signature.signerIn(roster);
    if (claim.method === 'clientCertificate') return roster.certificates.get(claim.fingerprint);
    return secrets.quickly(roster, claim, source);
  }

  function obstacleTo({ partner, credential }: Proof, source: string): string | undefined {
    const status = statusOf(partner);
    if (status !== 'active') return `the partner is ${status}`;
    if (!isLive(credential)) return 'the credential has expired';
    return partner.allows(source) ? undefined : 'the address is not allowed';
  }

  /** The copy may predate the change that lets this partner in. */
  async function proveAfresh(claim: Claim, exchange: Exchange): Promise<Proof> {
    const { source, requestId } = exchange;
    await directory.refresh();
    let proof = prove(claim, source);
    if ('name' in claim && !proof) {
      if (directory.roster.partners.has(claim.name)) exchange.claimedPartner = claim.name;
      await secrets.slowly(directory.roster, claim, source);
      proof = prove(claim, source);
    }
    if (!proof) throw wrong(claim);
    const reason = obstacleTo(proof, source);
    if (!reason) return proof;
    exchange.claimedPartner = proof.partner.name;
    context.logger.warn('sign-in refused', { requestId, partner: proof.partner.name, source, reason });
    throw wrong(claim);
  }

  async function checkMessage(claim: Claim, partner: string): Promise<void> {
    let nonces: string[] = [];
    let validUntil = 0;
    if (claim.method === 'signature') {
      const { signature } = claim;
      signature.checkContent();
      if (signature.once) [nonces, validUntil] = [[signature.once.nonce], signature.once.validUntil];
    } else if ('digest' in claim && claim.digest) {
      const { nonce, value } = claim.digest;
      // The digest too, since moving a space from the nonce's end to Created leaves it the same.
      nonces = [`nonce ${nonce.toString('hex')}`, `digest ${value.toString('hex')}`];
      validUntil = claim.digest.validUntil;
    }
    if (nonces.length === 0 || (await claimNonces(context.database, partner, nonces, validUntil))) return;
    const message = 'This message has been received before; send each try with a new nonce or timestamp.';
    throw refusal(message, 'FailedAuthentication');
  }

  return async (exchange, claims) => {
    if (directory.isStale) await directory.refresh();
    const { source } = exchange;
    const names: string[] = [];
    let first: { readonly proof: Proof; readonly claim: Claim } | undefined;
    for (const claim of claims) {
      if ('name' in claim) names.push(claim.name);
      if (isBareName(claim)) continue;
      let proof = prove(claim, source);
      // Beside another credential, a certificate that nobody registered is a proxy's, and names no partner.
      if (!proof && claim.method === 'clientCertificate' && first) continue;
      if (!proof || obstacleTo(proof, source)) proof = await proveAfresh(claim, exchange);
      names.push(proof.partner.name);
      first ??= { proof, claim };
    }
    if (!first) return undefined;

    const { name, role, owner } = first.proof.partner;
    try {
      if (names.some((it) => it !== name)) {
        const usesWsSecurity = claims.some(
          ({ method }) => method === 'usernameToken' || method === 'signature',
        );
        const code = usesWsSecurity ? 'FailedAuthentication' : undefined;
        throw refusal('The credentials in this request name different partners.', code);
      }
      for (const claim of claims) {
        if (claim.method === 'signature' || 'digest' in claim) await checkMessage(claim, name);
      }
    } catch (error) {
      exchange.claimedPartner = name;
      throw error;
    }
    exchange.claimedPartner = undefined;
    return { name, role, owner, credential: `${first.claim.method}:${first.proof.credential.id}` };
  };
}
