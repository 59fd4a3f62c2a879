package peer;

import java.io.Serializable;
import java.math.BigDecimal;
import java.util.*;
import javax.persistence.*;
import javax.xml.bind.annotation.*;

/**
 * Each class is both a JPA entity and a JAXB bean. The server joins them itself: without weaving, mapped
 * relations cost EclipseLink statements for each row of a page.
 */
public class Entities {
  @Entity(name = "PurchaseOrder")
  @Table(name = "\"PurchaseOrder\"")
  public static class PurchaseOrder {
    @Id @GeneratedValue(strategy = GenerationType.IDENTITY) @Column(name = "id") public Integer id;
    public String number;
    @Column(name = "\"customerId\"") public int customerId;
    public String note;
    @Column(name = "\"deliverOn\"") @Temporal(TemporalType.DATE) @XmlSchemaType(name = "date") public Date deliverOn;
    public String status = "OPEN";
    @XmlTransient public BigDecimal total;
    @Version public int version;
    @Column(name = "\"createdAt\"") @Temporal(TemporalType.TIMESTAMP) public Date createdAt;
    @Column(name = "\"createdBy\"") public String createdBy;
    @Column(name = "\"modifiedAt\"") @Temporal(TemporalType.TIMESTAMP) public Date modifiedAt;
    @Column(name = "\"modifiedBy\"") public String modifiedBy;

    @Transient @XmlElementWrapper @XmlElement(name = "orderLine") public List<OrderLine> lines = new ArrayList<>();
    @Transient public Shipment shipment;

    @XmlElement(name = "total")
    BigDecimal getAmount() { return total.stripTrailingZeros(); }
  }

  public static class LineKey implements Serializable {
    int orderId, lineNo;

    public boolean equals(Object other) {
      return other instanceof LineKey && orderId == ((LineKey) other).orderId && lineNo == ((LineKey) other).lineNo;
    }

    public int hashCode() { return Objects.hash(orderId, lineNo); }
  }

  @Entity(name = "OrderLine")
  @Table(name = "\"OrderLine\"")
  @IdClass(LineKey.class)
  public static class OrderLine {
    @Id @Column(name = "\"orderId\"") public int orderId;
    @Id @Column(name = "\"lineNo\"") public int lineNo;
    public String sku;
    public int quantity;
    @Column(name = "\"unitPrice\"") @XmlTransient public BigDecimal unitPrice;

    @XmlElement(name = "unitPrice")
    BigDecimal getPrice() { return unitPrice.stripTrailingZeros(); }
  }

  @Entity(name = "Shipment")
  @Table(name = "\"Shipment\"")
  public static class Shipment {
    @Id @Column(name = "\"trackingNumber\"") public String trackingNumber;
    @Column(name = "\"orderId\"") public int orderId;
    public String carrier;
    public String status;
  }

  @Entity(name = "Product")
  @Table(name = "\"Product\"")
  public static class Product {
    @Id public String sku;
    public BigDecimal price;
  }
}
