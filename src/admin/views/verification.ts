import type { TrailStatus } from '../../store/audit/status.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link } from '../links.js';
import type { Visit } from '../site.js';
import type { Verifier } from '../verifier.js';
import { counted, durationText, timeOf } from './format.js';
import { postForm, submit } from './forms.js';
import { anchor, code, copyButton, definitions } from './parts.js';
import type { Tone } from './parts.js';

/** Sealing takes about a second; a record that has waited this long is stuck. */
const stuckMs = 30_000;

export function verdict(tone: Tone, title: string, text: Content, actions?: Content): Html {
  return html`<div class="verdict ${tone}">
    <div>
      <h2>${title}</h2>
      <p>${text}</p>
    </div>
    ${actions && html`<div class="row">${actions}</div>`}
  </div>`;
}

function stateOf(
  link: Link,
  status: TrailStatus,
  { progress, interrupted }: Verifier,
): [Tone, string, Content] {
  const { verification, unsealed, lagMs } = status;
  if (progress !== undefined) {
    return [
      'info',
      'Verifying the audit trail',
      html`<progress value="${progress}" aria-label="Verified so far"></progress>`,
    ];
  }
  if (verification?.problem) {
    const { id, reason } = verification.problem;
    const where = id && html`The first bad record is ${anchor(link(['audit', id]), id)}: `;
    return [
      'bad',
      'The audit trail failed verification',
      html`${where}${reason} (checked ${timeOf(verification.time)})`,
    ];
  }
  if (interrupted) return ['warn', 'Verification did not finish', "The gateway's log has the cause."];
  if (lagMs > stuckMs) {
    return [
      'warn',
      'Sealing is behind',
      `${counted(unsealed, 'record')} not sealed, the oldest for ${durationText(lagMs)}.`,
    ];
  }
  if (!verification) {
    return [
      'plain',
      'The audit trail has not been verified yet',
      `${counted(status.sealed, 'record')} sealed so far.`,
    ];
  }
  const since =
    status.sealed > verification.sealed &&
    ` ${counted(status.sealed - verification.sealed, 'record')} sealed since.`;
  return [
    'good',
    'The audit trail passed verification',
    html`${counted(verification.sealed, 'record')} checked on ${timeOf(verification.time)}.${since}`,
  ];
}

export function verificationCard(visit: Visit, status: TrailStatus, verifier: Verifier): Html {
  const { checkpoint, publicKey } = status;
  const isRunning = verifier.progress !== undefined;
  const start = !isRunning && postForm(visit, visit.link('verify'), '', submit('Verify now'));
  const keys =
    checkpoint &&
    html`<details>
      <summary>Latest checkpoint and public key</summary>
      <p class="padded muted">
        Keep a checkpoint elsewhere: only ${code('soapgate audit verify --checkpoint')} finds a cut-off tail.
      </p>
      ${definitions([
        ['Signed', timeOf(checkpoint.time)],
        ['Checkpoint', [code(checkpoint.text), copyButton]],
        ['Public key', publicKey && [code(publicKey), copyButton]],
      ])}
    </details>`;
  return html`<section id="verification" class="card" ${isRunning && html`data-refresh`}>
    ${verdict(...stateOf(visit.link, status, verifier), start)}${keys}
  </section>`;
}
