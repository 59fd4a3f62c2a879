import example.auditing.version1.Receipt;
import example.security.version1.Authenticate;
import java.net.URL;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.Collectors;
import javax.xml.datatype.DatatypeFactory;
import javax.xml.ws.Holder;
import javax.xml.ws.WebServiceFeature;
import javax.xml.ws.soap.AddressingFeature;
import javax.xml.ws.soap.MTOMFeature;
import soapgate.example.orders.v1.*;

/** A partner's program on wsimport's classes: Partner scenario wsdl soapVersion partner key */
public class Partner {
  static final ObjectFactory factory = new ObjectFactory();
  static final Authenticate auth = new Authenticate();
  static final Holder<Receipt> receipt = new Holder<>();
  static Orders orders;

  public static void main(String[] args) throws Exception {
    OrdersService service = new OrdersService(new URL(args[1]));
    WebServiceFeature[] features =
        args[0].equals("storeImage")
            ? new WebServiceFeature[] {new MTOMFeature(), new AddressingFeature(true, true)}
            : new WebServiceFeature[0];
    orders = args[2].equals("1.2") ? service.getOrdersSoap12(features) : service.getOrdersSoap11(features);
    auth.setUsername(args[3]);
    auth.setKey(args[4]);
    Partner.class.getDeclaredMethod(args[0], String.class).invoke(null, args[2]);
  }

  static void report(String name, Object value) {
    System.out.println(name + "=" + value);
  }

  static OrderLine line(int lineNo, String sku, int quantity) {
    OrderLine line = new OrderLine();
    line.setLineNo(lineNo);
    line.setSku(sku);
    line.setQuantity(quantity);
    return line;
  }

  static PurchaseOrder order(String number, int customerId, OrderLine... lines) {
    PurchaseOrder order = new PurchaseOrder();
    order.setNumber(number);
    order.setCustomerId(customerId);
    order.setLines(new OrderLineList());
    order.getLines().getOrderLine().addAll(java.util.List.of(lines));
    return order;
  }

  static PurchaseOrder save(PurchaseOrder order) throws GatewayFault {
    return orders.purchaseOrderSave(order, auth, null, null, null, receipt);
  }

  static void storeImage(String version) throws Exception {
    byte[] image = new byte[5 * 1024 * 1024];
    new Random(version.hashCode()).nextBytes(image);
    Product product = new Product();
    product.setSku("IMAGE-" + version);
    product.setName("Poster");
    product.setPrice(java.math.BigDecimal.ONE);
    product.setImage(factory.createProductImage(image));
    orders.productSave(product, auth, null, null, null, null);

    byte[] read = orders.productFindById(product.getSku(), auth, null, null, null, null).getImage().getValue();
    report("bytes", read.length);
    report("same", Arrays.equals(image, read));
  }

  static void placeOrder(String version) throws Exception {
    Customer customer = new Customer();
    customer.setName("Zoë & <Søn>");
    customer.setEmail("java-" + version + "@example.com");
    int customerId = orders.customerSave(customer, auth, null, null, null, null).getId();

    PurchaseOrder order = order("PO-1", customerId, line(1, "SKU-1", 3), line(2, "SKU-2", 1));
    order.setDeliverOn(
        factory.createPurchaseOrderDeliverOn(DatatypeFactory.newInstance().newXMLGregorianCalendar("2026-03-26")));
    int id = save(order).getId();
    report("receipt", receipt.value.getId());

    order = orders.purchaseOrderFindById(id, auth, null, null, null, null);
    report("customer", orders.customerFindById(order.getCustomerId(), auth, null, null, null, null).getName());
    report("status", order.getStatus());
    report("total", order.getTotal());
    report("deliverOn", order.getDeliverOn().getValue());
    report("skus", order.getLines().getOrderLine().stream().map(OrderLine::getSku).collect(Collectors.joining(",")));

    order.getLines().getOrderLine().get(0).setQuantity(4);
    report("changedTotal", save(order).getTotal());

    try {
      save(order("PO-2", customerId, line(1, "SKU-1", 0)));
    } catch (GatewayFault error) {
      report("fault", error.getFaultInfo().getCode());
      report("violation", error.getFaultInfo().getViolation().get(0).getPath());
    }
  }
}
