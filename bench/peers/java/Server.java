package peer;

import com.zaxxer.hikari.HikariDataSource;
import java.math.BigDecimal;
import java.security.MessageDigest;
import java.util.*;
import java.util.concurrent.Executors;
import java.util.function.Function;
import javax.jws.*;
import javax.jws.soap.SOAPBinding;
import javax.persistence.*;
import javax.xml.bind.annotation.XmlElement;
import javax.xml.ws.Endpoint;
import peer.Entities.*;

/** JAX-WS on the JDK's HTTP server, with EclipseLink over HikariCP. */
@WebService(serviceName = "Orders", targetNamespace = Server.NAMESPACE)
@SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
public class Server {
  static final String NAMESPACE = "urn:soapgate:example:orders:v1";
  static final String SECURITY = "http://security.example/version1";
  static final byte[] KEY = System.getenv("PARTNER_KEY").getBytes();
  static EntityManagerFactory factory;

  public static class Credentials {
    @XmlElement(namespace = SECURITY) public String username, key;
  }

  public static class PageRequest {
    public int number, size;
  }

  public static class Page {
    public List<PurchaseOrder> content;
    public long totalElements, totalPages;
  }

  public static class Input {
    public int id;
    public PageRequest page;
    public List<PurchaseOrder> entity;
  }

  public static class OrdersOutput {
    public List<PurchaseOrder> result;
  }

  public static class PageOutput {
    public Page result = new Page();
  }

  @WebResult(name = "purchaseOrderFindByIdResponse", targetNamespace = NAMESPACE)
  public OrdersOutput purchaseOrderFindById(
      @WebParam(name = "purchaseOrderFindById", targetNamespace = NAMESPACE) Input input,
      @WebParam(name = "authenticate", targetNamespace = SECURITY, header = true) Credentials caller) {
    return call(caller, "purchaseOrderFindById", manager -> output(load(manager, List.of(manager.find(PurchaseOrder.class, input.id)))));
  }

  @WebResult(name = "purchaseOrderFindAllResponse", targetNamespace = NAMESPACE)
  public PageOutput purchaseOrderFindAll(
      @WebParam(name = "purchaseOrderFindAll", targetNamespace = NAMESPACE) Input input,
      @WebParam(name = "authenticate", targetNamespace = SECURITY, header = true) Credentials caller) {
    return call(caller, "purchaseOrderFindAll", manager -> {
      PageOutput output = new PageOutput();
      Page page = output.result;
      int size = input.page.size;
      page.content = manager.createQuery("SELECT o FROM PurchaseOrder o ORDER BY o.id", PurchaseOrder.class)
          .setFirstResult(input.page.number * size).setMaxResults(size).getResultList();
      load(manager, page.content);
      page.totalElements = manager.createQuery("SELECT COUNT(o) FROM PurchaseOrder o", Long.class).getSingleResult();
      page.totalPages = (page.totalElements + size - 1) / size;
      return output;
    });
  }

  @WebResult(name = "purchaseOrderSaveResponse", targetNamespace = NAMESPACE)
  public OrdersOutput purchaseOrderSave(
      @WebParam(name = "purchaseOrderSave", targetNamespace = NAMESPACE) Input input,
      @WebParam(name = "authenticate", targetNamespace = SECURITY, header = true) Credentials caller) {
    return call(caller, "purchaseOrderSave", manager -> output(place(manager, input.entity, caller.username)));
  }

  @WebResult(name = "purchaseOrderSaveAllResponse", targetNamespace = NAMESPACE)
  public OrdersOutput purchaseOrderSaveAll(
      @WebParam(name = "purchaseOrderSaveAll", targetNamespace = NAMESPACE) Input input,
      @WebParam(name = "authenticate", targetNamespace = SECURITY, header = true) Credentials caller) {
    return call(caller, "purchaseOrderSaveAll", manager -> output(place(manager, input.entity, caller.username)));
  }

  static OrdersOutput output(List<PurchaseOrder> orders) {
    OrdersOutput output = new OrdersOutput();
    output.result = orders;
    return output;
  }

  static List<PurchaseOrder> load(EntityManager manager, List<PurchaseOrder> orders) {
    Map<Integer, PurchaseOrder> byId = new HashMap<>();
    for (PurchaseOrder order : orders) byId.put(order.id, order);
    manager.createQuery("SELECT l FROM OrderLine l WHERE l.orderId IN :ids ORDER BY l.lineNo", OrderLine.class)
        .setParameter("ids", byId.keySet()).setHint("eclipselink.maintain-cache", "false").getResultList()
        .forEach(line -> byId.get(line.orderId).lines.add(line));
    manager.createQuery("SELECT s FROM Shipment s WHERE s.orderId IN :ids", Shipment.class)
        .setParameter("ids", byId.keySet()).setHint("eclipselink.maintain-cache", "false").getResultList()
        .forEach(shipment -> byId.get(shipment.orderId).shipment = shipment);
    return orders;
  }

  static List<PurchaseOrder> place(EntityManager manager, List<PurchaseOrder> orders, String partner) {
    Set<String> skus = new HashSet<>();
    for (PurchaseOrder order : orders) for (OrderLine line : order.lines) skus.add(line.sku);
    Map<String, BigDecimal> prices = new HashMap<>();
    manager.createQuery("SELECT p FROM Product p WHERE p.sku IN :skus", Product.class)
        .setParameter("skus", skus).getResultList().forEach(product -> prices.put(product.sku, product.price));
    for (PurchaseOrder order : orders) {
      order.total = BigDecimal.ZERO;
      for (OrderLine line : order.lines) {
        line.unitPrice = prices.get(line.sku);
        order.total = order.total.add(line.unitPrice.multiply(BigDecimal.valueOf(line.quantity)));
      }
      order.createdAt = order.modifiedAt = new Date();
      order.createdBy = order.modifiedBy = partner;
      manager.persist(order);
    }
    manager.flush();
    for (PurchaseOrder order : orders) {
      for (OrderLine line : order.lines) {
        line.orderId = order.id;
        manager.persist(line);
      }
    }
    return orders;
  }

  static <T> T call(Credentials caller, String operation, Function<EntityManager, T> work) {
    if (!"acme".equals(caller.username) || !MessageDigest.isEqual(KEY, caller.key.getBytes())) {
      throw new SecurityException("Wrong key");
    }
    EntityManager manager = factory.createEntityManager();
    try {
      manager.getTransaction().begin();
      T result = work.apply(manager);
      manager.createNativeQuery("INSERT INTO \"PeerAudit\" (partner, operation) VALUES (?, ?)")
          .setParameter(1, caller.username).setParameter(2, operation).executeUpdate();
      manager.getTransaction().commit();
      return result;
    } finally {
      if (manager.getTransaction().isActive()) manager.getTransaction().rollback();
      manager.close();
    }
  }

  public static void main(String[] arguments) {
    HikariDataSource pool = new HikariDataSource();
    pool.setJdbcUrl(System.getenv("JDBC_URL"));
    factory = Persistence.createEntityManagerFactory("orders", Map.of("javax.persistence.nonJtaDataSource", pool));
    Endpoint endpoint = Endpoint.create(new Server());
    endpoint.setExecutor(Executors.newFixedThreadPool(32));
    endpoint.publish("http://127.0.0.1:" + System.getenv("PORT") + "/soap/Orders");
  }
}
