import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { messageOf, throwProblems } from '../errors/setup-error.js';
import type { Problem } from '../errors/setup-error.js';
import { providerOf } from '../persistence/database/url.js';
import { schemaModes } from '../schema/modes.js';

export const defaultConfig = 'soapgate.config.ts';

function wholeNumber(min: number, max: number): z.ZodType<number> {
  const message = `expected a whole number from ${min} to ${max}`;
  return z.coerce.number(message).int(message).min(min, message).max(max, message);
}

const randomText = z.string().min(16, 'expected at least 16 random characters').optional();

function isDatabaseUrl(url: string): boolean {
  try {
    return Boolean(providerOf(url));
  } catch {
    return false;
  }
}

/** Each setting's environment variable and form. A `secret` one can also be read from `<variable>_FILE`. */
export const settingVariables = {
  databaseUrl: {
    variable: 'DATABASE_URL',
    secret: true,
    shape: z
      .string()
      .refine(isDatabaseUrl, 'expected an address that starts with file:, postgresql:// or mysql://')
      .optional(),
  },
  dataDir: { variable: 'SOAPGATE_DATA_DIR', shape: z.string().default('./data') },
  secret: {
    variable: 'SOAPGATE_SECRET',
    secret: true,
    shape: randomText,
  },
  host: { variable: 'HOST', shape: z.string().default('127.0.0.1') },
  port: { variable: 'PORT', shape: wholeNumber(0, 65535).default(8080) },
  publicUrl: {
    variable: 'SOAPGATE_PUBLIC_URL',
    shape: z.url({ protocol: /^https?$/, error: 'expected an http or https address' }).optional(),
  },
  trustProxy: { variable: 'SOAPGATE_TRUST_PROXY', shape: z.string().optional() },
  metricsToken: {
    variable: 'SOAPGATE_METRICS_TOKEN',
    secret: true,
    shape: randomText,
  },
  drainSeconds: { variable: 'SOAPGATE_DRAIN_SECONDS', shape: wholeNumber(0, 600).default(0) },
  tlsKey: { variable: 'SOAPGATE_TLS_KEY', secret: true, shape: z.string().optional() },
  tlsCert: { variable: 'SOAPGATE_TLS_CERT', secret: true, shape: z.string().optional() },
  tlsClientCerts: { variable: 'SOAPGATE_TLS_CLIENT_CERTS', shape: z.enum(['off', 'request']).default('off') },
  signingKey: { variable: 'SOAPGATE_SIGNING_KEY', secret: true, shape: z.string().optional() },
  signingCert: { variable: 'SOAPGATE_SIGNING_CERT', secret: true, shape: z.string().optional() },
  schemaMode: { variable: 'SOAPGATE_SCHEMA_MODE', shape: z.enum(schemaModes).optional() },
  poolSize: { variable: 'SOAPGATE_POOL_SIZE', shape: wholeNumber(2, 1000).optional() },
  logLevel: {
    variable: 'SOAPGATE_LOG_LEVEL',
    shape: z.enum(['silent', 'error', 'warn', 'info', 'debug']).default('info'),
  },
  logSql: { variable: 'SOAPGATE_LOG_SQL', shape: z.enum(['off', 'statements', 'values']).default('off') },
} as const;

type Variables = typeof settingVariables;
type Parsed = { [Name in keyof Variables]: z.output<Variables[Name]['shape']> };

export type Settings = Readonly<Parsed & { databaseUrl: string }>;

/** The settings given, with the environment for the rest. Every wrong one is listed. */
export function readSettings(
  given: Partial<Settings> = {},
  environment: NodeJS.ProcessEnv = process.env,
): Settings {
  const problems: Problem[] = [];
  const entries = Object.entries(settingVariables).map(([name, setting]) => {
    const value = given[name as keyof Settings] ?? readVariable(setting, environment, problems);
    const { data, error } = setting.shape.safeParse(value);
    for (const { message } of error?.issues ?? []) problems.push({ path: setting.variable, message });
    return [name, data];
  });
  throwProblems('The settings are wrong', problems);
  const parsed = Object.fromEntries(entries) as Parsed;
  const dataDir = resolve(parsed.dataDir);
  return { ...parsed, dataDir, databaseUrl: parsed.databaseUrl ?? `file:${join(dataDir, 'soapgate.db')}` };
}

function readVariable(
  { variable, secret }: { readonly variable: string; readonly secret?: boolean },
  environment: NodeJS.ProcessEnv,
  problems: Problem[],
): string | undefined {
  const direct = environment[variable]?.trim() || undefined;
  const file = secret ? environment[`${variable}_FILE`] : undefined;
  if (!file) return direct;
  if (direct) problems.push({ path: variable, message: `set either this or ${variable}_FILE, not both` });
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    problems.push({ path: `${variable}_FILE`, message: messageOf(error) });
    return undefined;
  }
}
