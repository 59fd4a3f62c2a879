<?php
// A partner's program on SoapClient: php.php <scenario> <wsdl> <soap version> <partner> <key>

[, $scenario, $wsdl, $version, $partner, $key] = $argv;

$client = new SoapClient($wsdl, [
    'soap_version' => $version === '1.2' ? SOAP_1_2 : SOAP_1_1,
    'features' => SOAP_SINGLE_ELEMENT_ARRAYS,
    'cache_wsdl' => WSDL_CACHE_NONE,
]);
$client->__setSoapHeaders(
    new SoapHeader('http://security.example/version1', 'authenticate', ['username' => $partner, 'key' => $key])
);

function report(string $name, $value): void
{
    echo "$name=$value\n";
}

function placeOrder(SoapClient $client, string $version): void
{
    $customer = $client->customerSave(['entity' => ['name' => 'Zoë & <Søn>', 'email' => "php-$version@example.com"]])->result;
    $order = [
        'number' => 'PO-1',
        'customerId' => $customer->id,
        'deliverOn' => '2026-03-26',
        'lines' => [['lineNo' => 1, 'sku' => 'SKU-1', 'quantity' => 3], ['lineNo' => 2, 'sku' => 'SKU-2', 'quantity' => 1]],
    ];
    $saved = $client->__soapCall('purchaseOrderSave', [['entity' => $order]], null, null, $headers);
    report('receipt', $headers['receipt']->id);

    $order = $client->purchaseOrderFindById(['id' => $saved->result->id])->result;
    report('customer', $client->customerFindById(['id' => $order->customerId])->result->name);
    report('status', $order->status);
    report('total', $order->total);
    report('deliverOn', $order->deliverOn);
    report('skus', implode(',', array_column($order->lines->orderLine, 'sku')));

    $order->lines->orderLine[0]->quantity = 4;
    report('changedTotal', $client->purchaseOrderSave(['entity' => $order])->result->total);

    try {
        $lines = [['lineNo' => 1, 'sku' => 'SKU-1', 'quantity' => 0]];
        $client->purchaseOrderSave(['entity' => ['number' => 'PO-2', 'customerId' => $customer->id, 'lines' => $lines]]);
    } catch (SoapFault $error) {
        $fault = $error->detail->fault;
        report('fault', $fault->code);
        report('violation', (is_array($fault->violation) ? $fault->violation[0] : $fault->violation)->path);
    }
}

$scenario($client, $version);
