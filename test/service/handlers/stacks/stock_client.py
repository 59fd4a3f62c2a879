import sys
from datetime import date
from decimal import Decimal

import requests
import zeep

_, address, wsdl, _, partner, key = sys.argv
session = requests.Session()
session.auth = (partner, key)
client = zeep.Client(wsdl, transport=zeep.Transport(session=session))
service = client.create_service('{urn:stock}Application', address)
types = client.type_factory('urn:stock:types')

items = [
    types.Item(sku='A', name='Grüße <&>', price=Decimal('12345678901234.5678')),
    types.Perishable(sku='B', expires=date(2030, 1, 31)),
]
first, second = service.reserve({'Item': items}, 2**70, _soapheaders={'Session': {'locale': 'de'}})
print(f'first={first.sku} {first.name} {first.price}')
print(f'second={type(second).__name__} {second.expires}')
print('label=' + service.label(sku='B', expires=date(2030, 1, 31)))
try:
    service.reserve(None, 0)
except zeep.exceptions.Fault as fault:
    print(f'fault={fault.message} {fault.detail[0].tag}')
