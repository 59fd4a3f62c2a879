import example.security.version1.Authenticate;
import java.net.URL;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.xml.datatype.DatatypeFactory;
import soapgate.example.orders.v1.*;

/** The example's queries on wsimport's classes: scenario wsdl soapVersion partner key */
public class QueriesPartner {
  static <T> void report(String name, List<T> rows, Function<T, String> text) {
    System.out.println(name + "=" + rows.stream().map(text).collect(Collectors.joining(",")));
  }

  public static void main(String[] args) throws Exception {
    Orders orders = new OrdersService(new URL(args[1])).getOrdersSoap11();
    Authenticate auth = new Authenticate();
    auth.setUsername(args[3]);
    auth.setKey(args[4]);

    report("byEmail", orders.customerFindByEmail("ada@example.com", auth, null, null, null, null), Customer::getName);
    report("byName", orders.customerFindByNameContaining("%", auth, null, null, null, null), Customer::getName);
    report("byCity", orders.customerFindByCityIgnoreCase("KÖLN", auth, null, null, null, null), Customer::getName);

    DatatypeFactory dates = DatatypeFactory.newInstance();
    var from = dates.newXMLGregorianCalendar("2026-03-01");
    var to = dates.newXMLGregorianCalendar("2026-03-26");
    report(
        "between",
        orders.purchaseOrderFindByDeliverOnBetween(from, to, auth, null, null, null, null),
        PurchaseOrder::getNumber);
    report(
        "revenue",
        orders.purchaseOrderRevenueByCity(auth, null, null, null, null),
        row -> row.getCity().getValue() + ":" + row.getRevenue().getValue());

    CustomerWhere inOslo = new CustomerWhere();
    inOslo.setCity(new StringCriteria());
    inOslo.getCity().setEquals("Oslo");
    CustomerWhere namedA = new CustomerWhere();
    namedA.setName(new StringCriteria());
    namedA.getName().setStartsWith("A");
    CustomerWhere where = new CustomerWhere();
    where.getOr().addAll(List.of(inOslo, namedA));
    Sort sort = new Sort();
    sort.setProperty("name");
    sort.setDirection(SortDirection.DESC);
    PageRequest page = new PageRequest();
    page.getSort().add(sort);
    report("search", orders.customerSearch(where, page, auth, null, null, null, null).getContent(), Customer::getName);
  }
}
