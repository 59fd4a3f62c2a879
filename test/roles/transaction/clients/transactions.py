"""A batch and a three-message transaction on zeep: <scenario> <wsdl> <soap version> <partner> <key>"""

import sys

import zeep

_, wsdl, version, partner, key = sys.argv[1:]
service = zeep.Client(wsdl).bind("OrdersService", "OrdersSoap" + version.replace(".", ""))
signed_in = {"authenticate": {"username": partner, "key": key}}
lines = {"orderLine": [{"lineNo": 1, "sku": "SKU-1", "quantity": 2}]}

results = service.batch(
    step=[
        {"customerSave": {"entity": {"name": "Depot", "email": "zeep@example.com"}}},
        {
            "purchaseOrderSave": {"entity": {"number": "B-1", "lines": lines}},
            "reference": [{"step": 0, "to": "entity.customerId"}],
        },
    ],
    _soapheaders=signed_in,
).body.result
customer = results[0].customerSaveResponse.result
print(f"linked={str(results[1].purchaseOrderSaveResponse.result.customerId == customer.id).lower()}")


def within(status):
    return {**signed_in, "transactions": {"transaction": {"id": "zeep-1", "status": status}}}


for number in ["T-1", "T-2"]:
    order = {"number": number, "customerId": customer.id, "lines": lines}
    staged = service.purchaseOrderSave(entity=order, _soapheaders=within("ACTIVE"))
print(f"staged={staged.header.transactions.transaction.status}")

ended = service.endTransaction(_soapheaders=within("COMMIT"))
print(f"ended={ended.header.transactions.transaction.status}")
print("numbers=" + ",".join(it.purchaseOrderSaveResponse.result.number for it in ended.body.result))
