// A partner's program on strong-soap: node.js <scenario> <wsdl> <soap version> <partner> <key>
import { promisify } from 'node:util';
import strongSoap from 'strong-soap';

const [scenario, wsdl, version, username, key] = process.argv.slice(2);

const client = await promisify(strongSoap.soap.createClient)(wsdl, {});
client.addSoapHeader(
  `<authenticate xmlns="http://security.example/version1"><username>${username}</username><key>${key}</key></authenticate>`,
);
const service = client.OrdersService[`OrdersSoap${version.replace('.', '')}`];

function report(name, value) {
  console.log(`${name}=${value}`);
}

/** strong-soap gives the response element as `result`. */
async function call(operation, input) {
  const { result, soapHeader } = await service[operation](input);
  return { result: result.result, soapHeader };
}

async function placeOrder() {
  const entity = { name: 'Zoë & <Søn>', email: `node-${version}@example.com` };
  const customerId = (await call('customerSave', { entity })).result.id;
  const orderLine = [
    { lineNo: 1, sku: 'SKU-1', quantity: 3 },
    { lineNo: 2, sku: 'SKU-2', quantity: 1 },
  ];
  const saved = await call('purchaseOrderSave', {
    entity: { number: 'PO-1', customerId, deliverOn: '2026-03-26', lines: { orderLine } },
  });
  report('receipt', saved.soapHeader.receipt.id);

  const order = (await call('purchaseOrderFindById', { id: saved.result.id })).result;
  report('customer', (await call('customerFindById', { id: order.customerId })).result.name);
  report('status', order.status);
  report('total', order.total);
  report('deliverOn', order.deliverOn.toISOString().slice(0, 10));
  report('skus', order.lines.orderLine.map((line) => line.sku).join());

  order.lines.orderLine[0].quantity = 4;
  report('changedTotal', (await call('purchaseOrderSave', { entity: order })).result.total);

  try {
    const lines = { orderLine: [{ lineNo: 1, sku: 'SKU-1', quantity: 0 }] };
    await call('purchaseOrderSave', { entity: { number: 'PO-2', customerId, lines } });
  } catch (error) {
    const { detail, Detail } = error.root.Envelope.Body.Fault;
    const { fault } = detail ?? Detail;
    report('fault', fault.code);
    report('violation', [fault.violation].flat()[0].path);
  }
}

await { placeOrder }[scenario]();
