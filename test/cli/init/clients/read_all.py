"""Reads a page of every entity through zeep, and prints its totals: <scenario> <wsdl> <version> <partner> <key>"""

import sys

import zeep

_, wsdl, _, partner, key = sys.argv[1:]

client = zeep.Client(wsdl)
client.set_default_soapheaders({"authenticate": {"username": partner, "key": key}})
for name in dir(client.service):
    if name.endswith("FindAll"):
        page = client.service[name]().body.result
        print(f"{name.removesuffix('FindAll')}={len(page.content)} of {page.totalElements}")
