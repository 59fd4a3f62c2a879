import { z } from 'zod';
import { closedObject } from '../errors/shape.js';

const envelopeChoices = ['none', 'faults', 'writes', 'all'] as const;

/** Each includes the ones before it: `writes` is writes and faults. */
export type EnvelopeChoice = (typeof envelopeChoices)[number];

export interface AuditSettings {
  /** The calls whose request, and whose response, is kept in their record. */
  readonly requests: EnvelopeChoice;
  readonly responses: EnvelopeChoice;
  /** A longer envelope is cut. */
  readonly envelopeCharacters: number;
  /** Further elements to mask in envelopes, by local name. */
  readonly mask: readonly string[];
  /** Past this, an instance counts unauthenticated requests instead of recording each. */
  readonly unauthenticatedPerHour: number;
}

export interface ServiceAuditDefinition {
  audit?: Partial<AuditSettings>;
}

export const serviceAuditShape = {
  audit: closedObject({
    requests: z.enum(envelopeChoices).optional(),
    responses: z.enum(envelopeChoices).optional(),
    envelopeCharacters: z.int().min(100).max(10_000_000).optional(),
    mask: z.array(z.string().min(1)).optional(),
    unauthenticatedPerHour: z.int().nonnegative().optional(),
  }).optional(),
};

export function auditSettingsOf({
  audit = {},
}: ServiceAuditDefinition & { readonly name: string }): AuditSettings {
  return {
    requests: audit.requests ?? 'writes',
    responses: audit.responses ?? 'none',
    envelopeCharacters: audit.envelopeCharacters ?? 65_536,
    mask: audit.mask ?? [],
    unauthenticatedPerHour: audit.unauthenticatedPerHour ?? 2000,
  };
}
