<?php
[, $address, $wsdl, , $partner, $key] = $argv;
$client = new SoapClient($wsdl, ['location' => $address, 'login' => $partner, 'password' => $key, 'cache_wsdl' => WSDL_CACHE_NONE]);
$client->__setSoapHeaders(new SoapHeader('urn:stock', 'Session', ['locale' => 'de']));

$item = ['sku' => 'A', 'name' => 'Grüße <&>', 'price' => '12345678901234.5678'];
$first = $client->reserve(['items' => ['Item' => [$item]], 'count' => 1])->reserveResult->Item;
echo "first=$first->sku $first->name $first->price\n";
echo 'label=', $client->label(['sku' => 'B', 'expires' => '2030-01-31']), "\n";
