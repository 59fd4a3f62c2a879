import { InvalidArgumentError, Option } from 'commander';
import { defaultConfig } from '../server/settings.js';

export function configOption(): Option {
  return new Option('-c, --config <file>', 'the service definition').default(defaultConfig);
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON');
}

export function dataLossOption(): Option {
  return new Option('--accept-data-loss', 'allow a change of the tables that drops data');
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text.trim()))
    throw new InvalidArgumentError('Expected a whole number above 0.');
  return Number(text);
}
