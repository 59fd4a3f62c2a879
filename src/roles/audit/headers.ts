import { complex, simple } from '../../contract/types.js';
import type { GlobalElement, HeaderContract } from '../../contract/types.js';

const namespace = 'http://auditing.example/version1';

export const auditBlock: GlobalElement = {
  namespace,
  name: 'audit',
  documentation: 'Optional context for the audit record. Every call is recorded, with or without it.',
  type: complex([
    { name: 'correlationId', type: simple('string'), optional: true },
    { name: 'reason', type: simple('string'), optional: true },
  ]),
};

export const receiptBlock: GlobalElement = {
  namespace,
  name: 'receipt',
  documentation: "Names the call's audit record.",
  type: complex([{ name: 'id', type: simple('string') }]),
};

export const auditHeaders: readonly HeaderContract[] = [
  { element: auditBlock, direction: 'request' },
  { element: receiptBlock, direction: 'response' },
];
