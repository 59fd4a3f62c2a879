<?php
// Signs in with a UsernameToken, which PHP programs write by hand: php.php <scenario> <wsdl> <soap version> <partner> <key>

[, , $wsdl, $version, $partner, $key] = $argv;

const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
const WSSE = WSS . 'wssecurity-secext-1.0.xsd';

$client = new SoapClient($wsdl, ['soap_version' => $version === '1.2' ? SOAP_1_2 : SOAP_1_1, 'cache_wsdl' => WSDL_CACHE_NONE]);

function child(string $name, $value, int $type = XSD_STRING, string $namespace = WSSE): SoapVar
{
    return new SoapVar($value, $type, null, null, $name, $namespace);
}

$nonce = random_bytes(16);
$created = gmdate('Y-m-d\TH:i:s\Z');
$digest = base64_encode(sha1($nonce . $created . $key, true));
$type = WSS . 'username-token-profile-1.0#PasswordDigest';
$passwords = [
    'plain' => [child('Password', $key)],
    'digest' => [
        new SoapVar('<Password xmlns="' . WSSE . "\" Type=\"$type\">$digest</Password>", XSD_ANYXML),
        child('Nonce', base64_encode($nonce)),
        child('Created', $created, XSD_STRING, WSS . 'wssecurity-utility-1.0.xsd'),
    ],
];
foreach ($passwords as $name => $children) {
    $token = child('UsernameToken', [child('Username', $partner), ...$children], SOAP_ENC_OBJECT);
    $client->__setSoapHeaders(new SoapHeader(WSSE, 'Security', new SoapVar([$token], SOAP_ENC_OBJECT), true));
    echo "$name={$client->customerCount([])->result}\n";
}
