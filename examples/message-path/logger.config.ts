import { defineService } from 'soapgate';

export default defineService({
  name: 'Logger',
  namespace: 'urn:soapgate:example:logger',
  forwardTo: process.env.NEXT_NODE ?? 'http://127.0.0.1:8080/soap/Orders',
  builtInRoles: ['audit'],
  audit: { requests: 'all' },
  roles: {},
});
