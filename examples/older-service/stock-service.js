// Stands for a service that cannot be changed: SOAP 1.1 only, with no authentication, limits or audit.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import strongSoap from 'strong-soap';

const stock = new Map([
  ['SKU-1', 120],
  ['SKU-2', 7],
]);

function getStock({ sku }) {
  if (stock.has(sku)) return { units: stock.get(sku) };
  throw { Fault: { faultcode: 'soap:Client', faultstring: 'No such article', statusCode: 500 } };
}

const wsdl = readFileSync(new URL('stock.wsdl', import.meta.url), 'utf8');
const server = createServer((_request, response) => response.writeHead(404).end());
strongSoap.soap.listen(server, '/stock', { StockService: { StockSoap11: { getStock } } }, wsdl);
server.listen(Number(process.env.STOCK_PORT ?? 8090), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/stock`);
});
