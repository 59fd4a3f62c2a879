import { Counter, Histogram } from 'prom-client';
import type { Registry } from 'prom-client';
import type { Logger } from 'winston';
import type { GatewayError } from '../errors/gateway-error.js';
import type { Exchange } from '../roles/exchange.js';
import { describeError } from './logger.js';

/** Told of each call once it has been answered. */
export type CallReport = (service: string, exchange: Exchange, fault?: GatewayError) => void;

/** Writes a call's one log line. */
export function logCalls(logger: Logger): CallReport {
  return (service, exchange, fault) => {
    const unexpected = fault?.code === 'InternalError' || fault?.code === 'Unavailable';
    logger.log({
      level: unexpected ? 'error' : 'info',
      message: 'call',
      requestId: exchange.requestId,
      traceId: exchange.traceId,
      service,
      operation: exchange.operation?.name,
      partner: exchange.partner?.name,
      source: exchange.source,
      outcome: fault?.code ?? exchange.outcome ?? 'ok',
      durationMs: Date.now() - exchange.receivedAt,
      error: unexpected ? describeError(fault.cause ?? fault) : undefined,
    });
  };
}

/** Labels come only from the definition and the fault codes, so no caller can make them grow. */
export function countCalls(registry: Registry): CallReport {
  const registers = [registry];
  const labelNames = ['service', 'operation'];
  const calls = new Counter({ name: 'soapgate_calls_total', help: 'Calls answered.', labelNames, registers });
  const faults = new Counter({
    name: 'soapgate_faults_total',
    help: 'Calls answered with a fault.',
    labelNames: [...labelNames, 'code'],
    registers,
  });
  const durations = new Histogram({
    name: 'soapgate_call_duration_seconds',
    help: 'From the last byte of a request to its answer.',
    labelNames,
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30],
    registers,
  });
  return (service, exchange, fault) => {
    const labels = {
      service,
      operation: exchange.forwarding ? 'forwarded' : (exchange.operation?.name ?? 'none'),
    };
    calls.inc(labels);
    durations.observe(labels, (Date.now() - exchange.receivedAt) / 1000);
    if (fault) faults.inc({ ...labels, code: fault.code });
  };
}
