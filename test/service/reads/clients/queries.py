"""The example's queries from zeep: queries.py <scenario> <wsdl> <soap version> <partner> <key>"""

import datetime
import sys

import zeep

_, wsdl, _, partner, key = sys.argv[1:]

client = zeep.Client(wsdl)
client.set_default_soapheaders({"authenticate": {"username": partner, "key": key}})
service = client.service


def report(name, values):
    print(f"{name}={','.join(values)}")


report("byEmail", (it.name for it in service.customerFindByEmail(email="ada@example.com").body.result))
report("byName", (it.name for it in service.customerFindByNameContaining(name="%").body.result))
report("byCity", (it.name for it in service.customerFindByCityIgnoreCase(city="KÖLN").body.result))

between = service.purchaseOrderFindByDeliverOnBetween(
    deliverOnFrom=datetime.date(2026, 3, 1), deliverOnTo=datetime.date(2026, 3, 26)
)
report("between", (it.number for it in between.body.result))
report("revenue", (f"{it.city}:{it.revenue}" for it in service.purchaseOrderRevenueByCity().body.result))

where = {"or": [{"city": {"equals": "Oslo"}}, {"name": {"startsWith": "A"}}]}
page = service.customerSearch(where=where, page={"sort": [{"property": "name", "direction": "DESC"}]}).body.result
report("search", (it.name for it in page.content))
