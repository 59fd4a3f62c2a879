package old;

import java.math.BigDecimal;
import java.util.List;
import javax.jws.Oneway;
import javax.jws.WebParam;
import javax.jws.WebService;
import javax.xml.bind.annotation.XmlAttribute;
import javax.xml.bind.annotation.XmlSeeAlso;
import javax.xml.bind.annotation.XmlType;
import javax.xml.ws.Holder;

/** Services for wsgen to describe. This one is document/literal wrapped. */
@WebService(targetNamespace = "urn:billing")
public class Billing {
  @XmlType(namespace = "urn:billing:payments")
  @XmlSeeAlso(Card.class)
  public abstract static class Payment {
    @XmlAttribute public long id;
    public BigDecimal amount;
  }

  @XmlType(namespace = "urn:billing:payments")
  public static class Card extends Payment {
    public String holder;
  }

  public static class Declined extends Exception {
    public int getRetryDays() {
      return 0;
    }
  }

  public Payment pay(
      @WebParam(name = "payment") List<Payment> payments,
      @WebParam(name = "trace", header = true, mode = WebParam.Mode.INOUT) Holder<String> trace)
      throws Declined {
    return null;
  }

  @Oneway
  public void batch(@WebParam(name = "note") String note) {}
}
