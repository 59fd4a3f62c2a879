import example.security.version1.Authenticate;
import java.lang.reflect.Method;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import javax.jws.WebMethod;
import javax.xml.ws.Holder;
import soapgate.chinook.v1.Chinook;
import soapgate.chinook.v1.ChinookService;

/** Reads a page of every entity through wsimport's classes: ReadAll scenario wsdl version partner key */
public class ReadAll {
  public static void main(String[] args) throws Exception {
    Chinook port = new ChinookService(new URL(args[1])).getChinookSoap11();
    Authenticate auth = new Authenticate();
    auth.setUsername(args[3]);
    auth.setKey(args[4]);
    for (Method method : Chinook.class.getMethods()) {
      String operation = method.getAnnotation(WebMethod.class).operationName();
      String name = operation.isEmpty() ? method.getName() : operation;
      if (!name.endsWith("FindAll")) continue;
      Object[] arguments =
          Arrays.stream(method.getParameterTypes())
              .map(type -> type == Authenticate.class ? auth : type == Holder.class ? new Holder<>() : null)
              .toArray();
      Object page = method.invoke(port, arguments);
      List<?> content = (List<?>) page.getClass().getMethod("getContent").invoke(page);
      Object total = page.getClass().getMethod("getTotalElements").invoke(page);
      System.out.println(name.replaceAll("FindAll$", "") + "=" + content.size() + " of " + total);
    }
  }
}
