import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { headersFor, request } from './orders.js';

/** A request's `%d` becomes a random number from `from` to `to`; `weight` is its share of the mix. */
function script(key, mix) {
  const entries = mix.flatMap(({ operation, content, from = 0, to = 0, weight = 1 }) => {
    const headers = Object.entries(headersFor(operation)).map(([name, value]) => `['${name}'] = '${value}'`);
    const entry = `{ body = [[${request(key, operation, content)}]], headers = { ${headers} }, from = ${from}, to = ${to} }`;
    return Array(weight).fill(entry);
  });
  return `local mix = { ${entries.join(',\n')} }
function request()
  local it = mix[math.random(#mix)]
  return wrk.format('POST', nil, it.headers, string.format(it.body, math.random(it.from, it.to)))
end
function done(summary, latency)
  local e = summary.errors
  print(string.format('{"requests": %d, "seconds": %f, "p50": %f, "p99": %f, "errors": %d}',
    summary.requests, summary.duration / 1e6, latency:percentile(50) / 1e3,
    latency:percentile(99) / 1e3, e.connect + e.read + e.write + e.status + e.timeout))
end`;
}

/** Gives requests a second and latencies in milliseconds. Any failed request throws. */
export async function drive({ name, origin }, { key, folder }, { mix, connections, seconds }) {
  const path = join(folder, 'load.lua');
  writeFileSync(path, script(key, mix));
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '60s',
    '-s',
    path,
    `${origin}/soap/Orders`,
  ];
  const { stdout } = await promisify(execFile)('wrk', args);
  const { errors, ...figures } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (errors > 0 || figures.requests === 0) throw new Error(`${name} failed ${errors} requests:\n${stdout}`);
  // Each connection ends half-way through a request, which would count against a slow server.
  return { ...figures, rate: (figures.requests + connections / 2) / figures.seconds };
}
