import { z } from 'zod';
import type { HeaderContract } from '../contract/types.js';
import { closedObject, functionShape } from '../errors/shape.js';
import type { HeaderRole, SoapExchange } from './header-role.js';

/** Takes the XML inside a Body, and gives what replaces it. */
type Transform = (xml: string, exchange: SoapExchange) => string | Promise<string>;

/** The next node on a message's path. */
export interface NextNode {
  url: string;
  /** An `http:`, `https:` or `file:` URL; `url` with `?wsdl` by default. */
  wsdl?: string | URL;
  /** HTTP headers for every request to it, such as its own credentials. */
  httpHeaders?: Record<string, string>;
  transformRequest?: Transform;
  /** Not called for a fault. */
  transformResponse?: Transform;
}

const builtInRoles = ['audit', 'authentication'] as const;

export interface NodeDefinition {
  /** Outermost first. They run after authentication and outside the message's transaction. */
  headerRoles?: readonly HeaderRole[];
  /** Makes the service an intermediary, which passes each message on instead of running its Body. */
  forwardTo?: string | NextNode;
  /** Those that an intermediary runs; both by default. */
  builtInRoles?: readonly (typeof builtInRoles)[number][];
}

const httpUrl = z.url({ protocol: /^https?$/, error: 'expected an http: or https: URL' });
const qualifiedName = { namespace: z.string().min(1), name: z.string().min(1) };

// A role may be an instance of a class, with properties of its own.
const headerRoleShape = z.object({
  headers: z
    .array(
      closedObject({
        element: z.object(
          { ...qualifiedName, type: z.object({ kind: z.string() }, 'expected a block from defineBlock') },
          'expected a block from defineBlock',
        ),
        direction: z.enum(['request', 'response', 'both']),
      }),
    )
    .optional(),
  understands: z.array(z.object(qualifiedName)).optional(),
  soapRoles: z.array(z.string().min(1)).optional(),
  actsForReceiver: z.boolean().optional(),
  handle: functionShape,
});

const nextNodeShape = closedObject({
  url: httpUrl,
  wsdl: z
    .custom(
      (value) => /^(https?|file):/.test(String(value)) && URL.canParse(String(value)),
      'expected an http:, https: or file: URL',
    )
    .optional(),
  httpHeaders: z
    .record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[\t -~]*$/, 'expected one line of ASCII'))
    .optional(),
  transformRequest: functionShape.optional(),
  transformResponse: functionShape.optional(),
});

export const nodeShape = {
  headerRoles: z.array(headerRoleShape).optional(),
  forwardTo: z.union([httpUrl, nextNodeShape]).optional(),
  builtInRoles: z.array(z.enum(builtInRoles)).optional(),
};

/** The blocks that the definition's own roles add to the WSDL. */
export function ownHeaders({ headerRoles = [] }: NodeDefinition): HeaderContract[] {
  return headerRoles.flatMap(({ headers = [] }) => headers);
}
