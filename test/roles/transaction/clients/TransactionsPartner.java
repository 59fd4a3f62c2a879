import example.security.version1.Authenticate;
import example.transaction.version1.*;
import java.net.URL;
import java.util.List;
import java.util.stream.Collectors;
import javax.xml.ws.Holder;
import soapgate.example.orders.v1.*;

/** A batch and a three-message transaction on wsimport's classes: scenario wsdl soapVersion partner key */
public class TransactionsPartner {
  static PurchaseOrder order(String number, Integer customerId) {
    OrderLine line = new OrderLine();
    line.setLineNo(1);
    line.setSku("SKU-1");
    line.setQuantity(2);
    PurchaseOrder order = new PurchaseOrder();
    order.setNumber(number);
    order.setCustomerId(customerId);
    order.setLines(new OrderLineList());
    order.getLines().getOrderLine().add(line);
    return order;
  }

  static Holder<Transactions> within(TransactionState status) {
    TransactionContext context = new TransactionContext();
    context.setId("java-1");
    context.setStatus(status);
    Transactions block = new Transactions();
    block.setTransaction(context);
    return new Holder<>(block);
  }

  public static void main(String[] args) throws Exception {
    Orders orders = new OrdersService(new URL(args[1])).getOrdersSoap11();
    Authenticate auth = new Authenticate();
    auth.setUsername(args[3]);
    auth.setKey(args[4]);

    Customer customer = new Customer();
    customer.setName("Depot");
    customer.setEmail("java@example.com");
    BatchStep first = new BatchStep();
    first.setCustomerSave(new CustomerSave());
    first.getCustomerSave().setEntity(customer);

    StepReference reference = new StepReference();
    reference.setStep(0);
    reference.setTo("entity.customerId");
    BatchStep second = new BatchStep();
    second.setPurchaseOrderSave(new PurchaseOrderSave());
    second.getPurchaseOrderSave().setEntity(order("B-1", null));
    second.getReference().add(reference);

    List<StepOutcome> results = orders.batch(List.of(first, second), null, null, auth, null, null, null, null);
    Integer customerId = results.get(0).getCustomerSaveResponse().getResult().getId();
    System.out.println(
        "linked=" + customerId.equals(results.get(1).getPurchaseOrderSaveResponse().getResult().getCustomerId()));

    Holder<Transactions> block = null;
    for (String number : List.of("T-1", "T-2")) {
      block = within(TransactionState.ACTIVE);
      orders.purchaseOrderSave(order(number, customerId), auth, block, null, null, null);
    }
    System.out.println("staged=" + block.value.getTransaction().getStatus());

    block = within(TransactionState.COMMIT);
    List<StagedResult> staged = orders.endTransaction(auth, block, null, null, null);
    System.out.println("ended=" + block.value.getTransaction().getStatus());
    System.out.println(
        "numbers="
            + staged.stream()
                .map(it -> it.getPurchaseOrderSaveResponse().getResult().getNumber())
                .collect(Collectors.joining(",")));
  }
}
