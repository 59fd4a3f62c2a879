"""A partner's program on zeep: python.py <scenario> <wsdl> <soap version> <partner> <key>"""

import datetime
import sys

import zeep

scenario, wsdl, version, partner, key = sys.argv[1:]

client = zeep.Client(wsdl)
client.set_default_soapheaders({"authenticate": {"username": partner, "key": key}})
name = next(iter(client.wsdl.services)).removesuffix("Service")
service = client.bind(name + "Service", name + "Soap" + version.replace(".", ""))


def report(name, value):
    print(f"{name}={value}")


def place_order():
    customer = service.customerSave(entity={"name": "Zoë & <Søn>", "email": f"python-{version}@example.com"}).body.result
    order = {
        "number": "PO-1",
        "customerId": customer.id,
        "deliverOn": datetime.date(2026, 3, 26),
        "lines": {"orderLine": [{"lineNo": 1, "sku": "SKU-1", "quantity": 3}, {"lineNo": 2, "sku": "SKU-2", "quantity": 1}]},
    }
    saved = service.purchaseOrderSave(entity=order)
    report("receipt", saved.header.receipt.id)

    order = service.purchaseOrderFindById(id=saved.body.result.id).body.result
    report("customer", service.customerFindById(id=order.customerId).body.result.name)
    report("status", order.status)
    report("total", order.total)
    report("deliverOn", order.deliverOn.isoformat())
    report("skus", ",".join(line.sku for line in order.lines.orderLine))

    order.lines.orderLine[0].quantity = 4
    report("changedTotal", service.purchaseOrderSave(entity=order).body.result.total)

    try:
        line = {"lineNo": 1, "sku": "SKU-1", "quantity": 0}
        service.purchaseOrderSave(entity={"number": "PO-2", "customerId": customer.id, "lines": {"orderLine": [line]}})
    except zeep.exceptions.Fault as error:
        fault = client.get_element("{urn:soapgate:v1}fault").parse(error.detail[0], client.wsdl.types)
        report("fault", fault.code)
        report("violation", fault.violation[0].path)


def read_chinook():
    tracks, number, pages = [], 0, 1
    while number < pages:
        page = service.trackFindAll(page={"number": number, "size": 500}).body.result
        tracks += page.content
        number, pages = number + 1, page.totalPages
    report("tracks", len(tracks))
    report("differentTracks", len({track.TrackId for track in tracks}))

    invoice = service.invoiceFindById(id=1).body.result
    report("address", invoice.BillingAddress)
    report("date", invoice.InvoiceDate.isoformat())
    report("total", invoice.Total)
    report("linePrices", ",".join(str(line.UnitPrice) for line in invoice.InvoiceLine.invoiceLine))


def get_stock():
    report("units", service.getStock(sku="SKU-2"))


{"getStock": get_stock, "placeOrder": place_order, "readChinook": read_chinook}[scenario]()
