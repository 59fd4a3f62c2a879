import { defineService, type HeaderRole } from 'soapgate';

/** The older service learns who called, and never sees a key. */
const namePartner: HeaderRole = {
  handle({ partner, forwardHeaders }, next) {
    if (partner && forwardHeaders) forwardHeaders['x-partner'] = encodeURIComponent(partner.name);
    return next();
  },
};

export default defineService({
  name: 'Stock',
  namespace: 'urn:example:stock',
  forwardTo: process.env.STOCK_URL ?? 'http://127.0.0.1:8090/stock',
  headerRoles: [namePartner],
  roles: { buyer: { operations: 'all', limits: { callsPerSecond: 20 } } },
  limits: { requestBytes: 64 * 1024, runSeconds: 10 },
  audit: { requests: 'all', responses: 'faults' },
  demo: { partners: { acme: 'buyer' } },
});
