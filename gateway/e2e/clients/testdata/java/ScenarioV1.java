import com.amazonaws.client.builder.AwsClientBuilder.EndpointConfiguration;
import com.amazonaws.services.sqs.AmazonSQS;
import com.amazonaws.services.sqs.AmazonSQSClientBuilder;
import com.amazonaws.services.sqs.model.CreateQueueRequest;
import com.amazonaws.services.sqs.model.Message;
import com.amazonaws.services.sqs.model.MessageAttributeValue;
import com.amazonaws.services.sqs.model.QueueDoesNotExistException;
import com.amazonaws.services.sqs.model.ReceiveMessageRequest;
import com.amazonaws.services.sqs.model.SendMessageBatchRequestEntry;
import com.amazonaws.services.sqs.model.SendMessageRequest;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;

/** The scenario for the AWS SDK for Java 1, which checks the digests of bodies and attributes itself. */
record ScenarioV1(AmazonSQS sqs) {
  private static final String BODY = "<a href=\"x\">&amp; 100% + é 🌊\r\n\t]]></a>";
  private static final Map<String, MessageAttributeValue> ATTRIBUTES = Map.of(
      "blob", new MessageAttributeValue().withDataType("Binary").withBinaryValue(ByteBuffer.wrap(new byte[] {0, 1, -2, -1})),
      "count", new MessageAttributeValue().withDataType("Number.int").withStringValue("42"),
      "Title", new MessageAttributeValue().withDataType("String").withStringValue("é 🌊"));

  public static void main(String[] args) {
    AmazonSQS sqs = AmazonSQSClientBuilder.standard()
        .withEndpointConfiguration(new EndpointConfiguration(args[0], "us-east-1")).build();
    var scenario = new ScenarioV1(sqs);
    String queue = sqs.createQueue("java1").getQueueUrl();
    scenario.attributes(queue);
    scenario.batch(queue);
    scenario.fifo();
    scenario.longPoll(queue);
    scenario.typedError();
    sqs.shutdown();
  }

  void attributes(String queue) {
    sqs.sendMessage(new SendMessageRequest(queue, BODY).withMessageAttributes(ATTRIBUTES));
    expect(take(queue, 20, BODY).get(0).getMessageAttributes(), ATTRIBUTES);
    System.out.println("attributes");
  }

  void batch(String queue) {
    var reply = sqs.sendMessageBatch(queue, List.of(entry("a", 0), entry("late", 100_000), entry("b", 0)));
    expect(reply.getFailed().stream().map(f -> f.getId() + " " + f.getSenderFault()).toList(), List.of("late true"));
    take(queue, 20, "a", "b");
    System.out.println("batch");
  }

  void fifo() {
    var settings = Map.of("FifoQueue", "true", "ContentBasedDeduplication", "true");
    String queue = sqs.createQueue(new CreateQueueRequest("java1.fifo").withAttributes(settings)).getQueueUrl();
    expect(sqs.listQueues("java1.").getQueueUrls(), List.of(queue));
    for (String body : List.of("1", "2", "1", "3")) {
      sqs.sendMessage(new SendMessageRequest(queue, body).withMessageGroupId("g"));
    }
    take(queue, 20, "1", "2", "3");
    sqs.deleteQueue(queue);
    System.out.println("fifo");
  }

  void longPoll(String queue) {
    long start = System.nanoTime();
    take(queue, 1);
    expect(System.nanoTime() - start > 900_000_000, true);
    sqs.sendMessage(new SendMessageRequest(queue, "awaited").withDelaySeconds(1));
    take(queue, 20, "awaited");
    System.out.println("long-poll");
  }

  void typedError() {
    try {
      sqs.getQueueUrl("java1.fifo");
    } catch (QueueDoesNotExistException e) {
      expect(e.getErrorCode(), "AWS.SimpleQueueService.NonExistentQueue");
      System.out.println("typed-error");
    }
  }

  /** Receives exactly these bodies, and deletes them. */
  private List<Message> take(String queue, int wait, String... want) {
    var request = new ReceiveMessageRequest(queue).withMaxNumberOfMessages(10).withWaitTimeSeconds(wait).withMessageAttributeNames("All");
    List<Message> messages = sqs.receiveMessage(request).getMessages();
    expect(messages.stream().map(Message::getBody).toList(), List.of(want));
    messages.forEach(m -> sqs.deleteMessage(queue, m.getReceiptHandle()));
    return messages;
  }

  private static SendMessageBatchRequestEntry entry(String id, int delay) {
    return new SendMessageBatchRequestEntry(id, id).withDelaySeconds(delay).withMessageAttributes(ATTRIBUTES);
  }

  private static void expect(Object got, Object want) {
    if (!want.equals(got)) {
      throw new AssertionError("got " + got + ", want " + want);
    }
  }
}
