import winston from 'winston';
import type { Logger } from 'winston';
import type { Settings } from './settings.js';

/** JSON, which escapes line breaks and terminal controls, so that a caller's text cannot forge a line. */
function printable(value: unknown): string {
  if (typeof value === 'string' && /^[\w.:/@-]+$/.test(value)) return value;
  return JSON.stringify(value).replace(/[\u007f-\u009f]/g, '\uFFFD');
}

const forPeople = winston.format.printf(({ level, message, ...fields }) => {
  const pairs = Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${printable(value)}`,
  );
  return [new Date().toISOString().slice(11, 23), level.padEnd(5), message, ...pairs].join(' ');
});

const forMachines = winston.format.printf(({ level, message, ...fields }) =>
  JSON.stringify({ time: new Date().toISOString(), level, message, ...fields }),
);

/** One line an event on standard output: readable on a terminal, JSON anywhere else. */
export function createLogger({ logLevel }: Pick<Settings, 'logLevel'>): Logger {
  return winston.createLogger({
    level: logLevel === 'silent' ? 'error' : logLevel,
    silent: logLevel === 'silent',
    format: process.stdout.isTTY ? forPeople : forMachines,
    transports: [new winston.transports.Console()],
  });
}

/** An error's stack for the log, with those of its causes. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const own = error.stack ?? error.message;
  return error.cause === undefined ? own : `${own}\ncaused by ${describeError(error.cause)}`;
}
