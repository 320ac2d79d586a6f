import java.net.URI;
import java.util.List;
import java.util.Map;
import software.amazon.awssdk.core.SdkBytes;
import software.amazon.awssdk.services.sqs.SqsClient;
import software.amazon.awssdk.services.sqs.model.Message;
import software.amazon.awssdk.services.sqs.model.MessageAttributeValue;
import software.amazon.awssdk.services.sqs.model.QueueDoesNotExistException;
import software.amazon.awssdk.services.sqs.model.SendMessageBatchRequestEntry;

/** The scenario for the AWS SDK for Java 2, which checks the digests of bodies and attributes itself. */
record ScenarioV2(SqsClient sqs) {
  private static final String BODY = "<a href=\"x\">&amp; 100% + é 🌊\r\n\t]]></a>";
  private static final Map<String, MessageAttributeValue> ATTRIBUTES = Map.of(
      "blob", MessageAttributeValue.builder().dataType("Binary").binaryValue(SdkBytes.fromByteArray(new byte[] {0, 1, -2, -1})).build(),
      "count", MessageAttributeValue.builder().dataType("Number.int").stringValue("42").build(),
      "Title", MessageAttributeValue.builder().dataType("String").stringValue("é 🌊").build());

  public static void main(String[] args) {
    try (SqsClient sqs = SqsClient.builder().endpointOverride(URI.create(args[0])).build()) {
      var scenario = new ScenarioV2(sqs);
      String queue = sqs.createQueue(r -> r.queueName("java2")).queueUrl();
      scenario.attributes(queue);
      scenario.batch(queue);
      scenario.fifo();
      scenario.longPoll(queue);
      scenario.typedError();
    }
  }

  void attributes(String queue) {
    sqs.sendMessage(r -> r.queueUrl(queue).messageBody(BODY).messageAttributes(ATTRIBUTES));
    expect(take(queue, 20, BODY).get(0).messageAttributes(), ATTRIBUTES);
    System.out.println("attributes");
  }

  void batch(String queue) {
    var reply = sqs.sendMessageBatch(r -> r.queueUrl(queue).entries(entry("a", 0), entry("late", 100_000), entry("b", 0)));
    expect(reply.failed().stream().map(f -> f.id() + " " + f.senderFault()).toList(), List.of("late true"));
    take(queue, 20, "a", "b");
    System.out.println("batch");
  }

  void fifo() {
    var settings = Map.of("FifoQueue", "true", "ContentBasedDeduplication", "true");
    String queue = sqs.createQueue(r -> r.queueName("java2.fifo").attributesWithStrings(settings)).queueUrl();
    expect(sqs.listQueues(r -> r.queueNamePrefix("java2.")).queueUrls(), List.of(queue));
    for (String body : List.of("1", "2", "1", "3")) {
      sqs.sendMessage(r -> r.queueUrl(queue).messageBody(body).messageGroupId("g"));
    }
    take(queue, 20, "1", "2", "3");
    sqs.deleteQueue(r -> r.queueUrl(queue));
    System.out.println("fifo");
  }

  void longPoll(String queue) {
    long start = System.nanoTime();
    take(queue, 1);
    expect(System.nanoTime() - start > 900_000_000, true);
    sqs.sendMessage(r -> r.queueUrl(queue).messageBody("awaited").delaySeconds(1));
    take(queue, 20, "awaited");
    System.out.println("long-poll");
  }

  void typedError() {
    try {
      sqs.getQueueUrl(r -> r.queueName("java2.fifo"));
    } catch (QueueDoesNotExistException e) {
      expect(e.awsErrorDetails().errorCode(), "AWS.SimpleQueueService.NonExistentQueue");
      System.out.println("typed-error");
    }
  }

  /** Receives exactly these bodies, and deletes them. */
  private List<Message> take(String queue, int wait, String... want) {
    List<Message> messages = sqs.receiveMessage(
        r -> r.queueUrl(queue).maxNumberOfMessages(10).waitTimeSeconds(wait).messageAttributeNames("All")).messages();
    expect(messages.stream().map(Message::body).toList(), List.of(want));
    messages.forEach(m -> sqs.deleteMessage(r -> r.queueUrl(queue).receiptHandle(m.receiptHandle())));
    return messages;
  }

  private static SendMessageBatchRequestEntry entry(String id, int delay) {
    return SendMessageBatchRequestEntry.builder().id(id).messageBody(id).delaySeconds(delay).messageAttributes(ATTRIBUTES).build();
  }

  private static void expect(Object got, Object want) {
    if (!want.equals(got)) {
      throw new AssertionError("got " + got + ", want " + want);
    }
  }
}
