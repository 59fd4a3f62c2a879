"""Prints the WSDL of a Spyne service."""
import sys

from spyne import Application, Array, ComplexModel, Date, Decimal, Integer, ServiceBase, Unicode, XmlAttribute, rpc
from spyne.interface.wsdl import Wsdl11
from spyne.model.fault import Fault
from spyne.protocol.soap import Soap11


class Model(ComplexModel):
    __namespace__ = 'urn:stock:types'


class Session(ComplexModel):
    __namespace__ = 'urn:stock'
    locale = Unicode


class Item(Model):
    sku = XmlAttribute(Unicode)
    name = Unicode(max_len=20)
    price = Decimal


class Perishable(Item):
    __namespace__ = 'urn:stock:types'
    expires = Date


class OutOfStock(Fault):
    __namespace__ = 'urn:stock'


class Stock(ServiceBase):
    __in_header__ = Session

    @rpc(Array(Item), Integer, _returns=Array(Item), _throws=OutOfStock)
    def reserve(ctx, items, count):
        pass

    @rpc(Perishable, _returns=Unicode, _body_style='bare')
    def label(ctx, item):
        pass


application = Application([Stock], 'urn:stock', in_protocol=Soap11(), out_protocol=Soap11())
application.transport = 'http://schemas.xmlsoap.org/soap/http'
wsdl = Wsdl11(application.interface)
wsdl.build_interface_document('http://old.example/stock')
sys.stdout.buffer.write(wsdl.get_interface_document())
