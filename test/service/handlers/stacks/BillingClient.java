import billing.*;
import billing.payments.*;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.Holder;
import net.java.dev.jaxb.array.StringArray;
import rates.*;

public class BillingClient {
  static <Port> Port pointed(Port port, String service, String[] args) {
    Map<String, Object> context = ((BindingProvider) port).getRequestContext();
    context.put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, args[0] + service);
    context.put(BindingProvider.USERNAME_PROPERTY, args[3]);
    context.put(BindingProvider.PASSWORD_PROPERTY, args[4]);
    return port;
  }

  public static void main(String[] args) throws Exception {
    Billing billing = pointed(new BillingService().getBillingPort(), "Billing", args);
    Card card = new Card();
    card.setId(Long.MAX_VALUE);
    card.setAmount(new BigDecimal("12345678901234.5678"));
    card.setHolder("Grüße <&>");
    Pay request = new Pay();
    request.getPayment().add(card);
    Holder<String> trace = new Holder<>("out");
    Card paid = (Card) billing.pay(request, trace).getReturn();
    System.out.println("paid=" + paid.getId() + " " + paid.getAmount() + " " + paid.getHolder());
    System.out.println("trace=" + trace.value);
    try {
      billing.pay(new Pay(), new Holder<>());
    } catch (Declined_Exception fault) {
      System.out.println("fault=" + fault.getMessage() + " " + fault.getFaultInfo().getRetryDays());
    }
    billing.batch("tonight");

    Rates rates = pointed(new RatesService().getRatesPort(), "Rates", args);
    StringArray currencies = new StringArray();
    currencies.getItem().addAll(List.of("EUR", "GBP", "JPY"));
    System.out.println("converted=" + rates.convert(new BigDecimal("0.1"), currencies));
  }
}
