"""Signs in with zeep's own WS-Security: zeep_client.py <scenario> <wsdl> <soap version> <partner> <key>"""

import datetime
import sys

import zeep
from lxml import etree
from zeep.wsse import signature, utils
from zeep.wsse.username import UsernameToken

scenario, wsdl, version, partner, key = sys.argv[1:]
client = zeep.Client(wsdl)
service = client.bind("OrdersService", "OrdersSoap" + version.replace(".", ""))


class Stamped:
    """Signs a timestamp and the Body, and checks the response against the gateway's certificate."""

    def __init__(self, signer, gateway_certificate):
        self.signer = signer
        self.gateway_certificate = gateway_certificate

    def apply(self, envelope, headers):
        now = datetime.datetime.now(datetime.timezone.utc)
        expires = now + datetime.timedelta(minutes=5)
        stamp = utils.WSU.Timestamp(utils.WSU.Created(now.isoformat()), utils.WSU.Expires(expires.isoformat()))
        utils.get_security_header(envelope).append(stamp)
        return self.signer.apply(envelope, headers)

    def verify(self, envelope):
        signature.verify_envelope(envelope, self.gateway_certificate)
        return envelope


def tokens():
    for name, use_digest in [("plain", False), ("digest", True)]:
        client.wsse = UsernameToken(partner, key, use_digest=use_digest)
        print(f"{name}={service.customerCount().body.result}")


def signed():
    """The key is the folder that holds the certificates."""
    for kind in [signature.Signature, signature.BinarySignature]:
        client.wsse = Stamped(kind(f"{key}/{partner}.key", f"{key}/{partner}.pem"), f"{key}/gateway.pem")
        name = "Zoë & <Søn>\r\n\u2028\u0085"
        saved = service.customerSave(entity={"name": name, "email": f"{kind.__name__}@example.com"}).body.result
        print(f"{kind.__name__}={saved.partner} {saved.name == name}")
    message = client.create_message(service, "customerSave", entity={"name": "Signed", "email": "signed@example.com"})
    print(f"message={etree.tostring(message).decode().replace(chr(10), '&#10;')}")


globals()[scenario]()
