using System;
using System.Globalization;
using System.Linq;
using System.Web.Services.Protocols;
using System.Xml;

// A partner's program on the proxy that wsdl generates: Partner.exe scenario wsdl soapVersion partner key
public static class Partner
{
    static readonly OrdersService orders = new OrdersService();

    public static void Main(string[] args)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        Console.OutputEncoding = new System.Text.UTF8Encoding(false);
        if (args[2] == "1.2") orders.SoapVersion = SoapProtocolVersion.Soap12;
        orders.authenticateValue = new authenticate { username = args[3], key = args[4] };
        typeof(Partner).GetMethod(args[0]).Invoke(null, new object[] { args[2] });
    }

    static void Report(string name, object value) => Console.WriteLine(name + "=" + value);

    static OrderLine Line(int lineNo, string sku, int quantity) =>
        new OrderLine { lineNo = lineNo, lineNoSpecified = true, sku = sku, quantity = quantity, quantitySpecified = true };

    static PurchaseOrder Order(string number, int customerId, params OrderLine[] lines) =>
        new PurchaseOrder { number = number, customerId = customerId, customerIdSpecified = true, lines = lines };

    public static void placeOrder(string version)
    {
        var customer = orders.customerSave(new Customer { name = "Zoë & <Søn>", email = $"csharp-{version}@example.com" });

        var order = Order("PO-1", customer.id, Line(1, "SKU-1", 3), Line(2, "SKU-2", 1));
        order.deliverOn = new DateTime(2026, 3, 26);
        order.deliverOnSpecified = true;
        var id = orders.purchaseOrderSave(order).id;
        Report("receipt", orders.receiptValue.id);

        order = orders.purchaseOrderFindById(id);
        Report("customer", orders.customerFindById(order.customerId).name);
        Report("status", order.status);
        Report("total", order.total);
        Report("deliverOn", $"{order.deliverOn:yyyy-MM-dd}");
        Report("skus", string.Join(",", order.lines.Select(line => line.sku)));

        order.lines[0].quantity = 4;
        Report("changedTotal", orders.purchaseOrderSave(order).total);

        try
        {
            orders.purchaseOrderSave(Order("PO-2", customer.id, Line(1, "SKU-1", 0)));
        }
        catch (SoapException error)
        {
            XmlElement fault = error.Detail["fault", "urn:soapgate:v1"];
            Report("fault", fault["code", "urn:soapgate:v1"].InnerText);
            Report("violation", fault["violation", "urn:soapgate:v1"]["path", "urn:soapgate:v1"].InnerText);
        }
    }
}
