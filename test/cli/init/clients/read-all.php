<?php
// Reads a page of every entity through SoapClient, and prints its totals: <scenario> <wsdl> <version> <partner> <key>

[, , $wsdl, , $partner, $key] = $argv;

$client = new SoapClient($wsdl, ['features' => SOAP_SINGLE_ELEMENT_ARRAYS, 'cache_wsdl' => WSDL_CACHE_NONE]);
$client->__setSoapHeaders(
    new SoapHeader('http://security.example/version1', 'authenticate', ['username' => $partner, 'key' => $key])
);
preg_match_all('/ (\w+)FindAll\(/', implode("\n", $client->__getFunctions()), $found);
foreach (array_unique($found[1]) as $entity) {
    $page = $client->{"{$entity}FindAll"}([])->result;
    echo "$entity=", count($page->content ?? []), " of $page->totalElements\n";
}
