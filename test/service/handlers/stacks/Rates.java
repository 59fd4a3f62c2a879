package old;

import java.math.BigDecimal;
import javax.jws.WebParam;
import javax.jws.WebService;
import javax.jws.soap.SOAPBinding;

@WebService(targetNamespace = "urn:rates")
@SOAPBinding(style = SOAPBinding.Style.RPC)
public class Rates {
  public BigDecimal convert(
      @WebParam(name = "amount") BigDecimal amount, @WebParam(name = "currencies") String[] currencies) {
    return null;
  }
}
