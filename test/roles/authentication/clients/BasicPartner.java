import java.io.StringReader;
import java.net.Authenticator;
import java.net.PasswordAuthentication;
import java.net.URL;
import java.util.Map;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.stream.StreamSource;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.Dispatch;
import javax.xml.ws.Service;

/** Signs in with HTTP Basic through JAX-WS: BasicPartner scenario wsdl soapVersion partner key */
public class BasicPartner {
  static final String NAMESPACE = "urn:soapgate:example:orders:v1";

  public static void main(String[] args) throws Exception {
    Service service = Service.create(new URL(args[1]), new QName(NAMESPACE, "OrdersService"));
    QName port = new QName(NAMESPACE, "OrdersSoap" + args[2].replace(".", ""));

    Dispatch<Source> unasked = service.createDispatch(port, Source.class, Service.Mode.PAYLOAD);
    unasked.getRequestContext().putAll(Map.of(BindingProvider.USERNAME_PROPERTY, args[3], BindingProvider.PASSWORD_PROPERTY, args[4]));
    System.out.println("unasked=" + count(unasked));

    Authenticator.setDefault(new Authenticator() {
      protected PasswordAuthentication getPasswordAuthentication() {
        System.out.println("realm=" + getRequestingPrompt());
        return new PasswordAuthentication(args[3], args[4].toCharArray());
      }
    });
    Dispatch<Source> challenged = service.createDispatch(port, Source.class, Service.Mode.PAYLOAD);
    challenged.getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, args[1].replace("?wsdl", "?basic"));
    System.out.println("challenged=" + count(challenged));
  }

  static String count(Dispatch<Source> dispatch) throws Exception {
    Source answer = dispatch.invoke(new StreamSource(new StringReader("<customerCount xmlns='" + NAMESPACE + "'/>")));
    DOMResult result = new DOMResult();
    TransformerFactory.newInstance().newTransformer().transform(answer, result);
    return result.getNode().getFirstChild().getTextContent();
  }
}
