"""A partner that subscribes, sends a one-way order and asks for a reply at its address, from the WSDL alone."""
import sys

from lxml import etree
from zeep import Client
from zeep.wsa import WsAddressingPlugin

address, wsdl, _version, partner, key = sys.argv[1:]
client = Client(wsdl, plugins=[WsAddressingPlugin()])
headers = {"authenticate": {"username": partner, "key": key}}
order = {"number": "zeep", "customerId": 1}

subscription = client.service.subscribe("purchaseOrderChanged", address, _soapheaders=headers).body.result
print(f"subscribed={subscription.address}")
print(f"oneWay={client.service.purchaseOrderSaveOneWay(order, _soapheaders=headers)}")
changes = client.service.purchaseOrderChangesSince(_soapheaders=headers).body.result.change
print(f"polled={changes[-1].action} {changes[-1].entity.number}")

wsa = "{http://www.w3.org/2005/08/addressing}"
reply_to = etree.Element(wsa + "ReplyTo")
etree.SubElement(reply_to, wsa + "Address").text = address
authenticate = client.get_element("{http://security.example/version1}authenticate")(username=partner, key=key)
print(f"replied={client.service.productCount(_soapheaders=[authenticate, reply_to])}")

callbacks = Client(wsdl + "=callbacks")
print(f"callback={callbacks.service.purchaseOrderChanged.__doc__.split('(')[0]}")
