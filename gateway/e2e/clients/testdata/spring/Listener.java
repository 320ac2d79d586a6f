import io.awspring.cloud.sqs.annotation.SqsListener;
import io.awspring.cloud.sqs.listener.SqsHeaders.MessageSystemAttributes;
import io.awspring.cloud.sqs.listener.Visibility;
import java.io.IOException;
import java.io.PrintStream;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.messaging.handler.annotation.Header;

/** A job, a retry and a dead letter for Spring Cloud AWS. Usage: java Listener ENDPOINT QUEUE_URL */
@EnableAutoConfiguration
public class Listener {
  private static final PrintStream REPORT = System.out;

  @SqsListener(value = "${queue}", pollTimeoutSeconds = "1")
  public void handle(
      String body, @Header(MessageSystemAttributes.SQS_APPROXIMATE_RECEIVE_COUNT) String attempt, Visibility visibility) {
    REPORT.println(body + ":" + attempt);
    if (body.equals("poison") || body.equals("retry") && attempt.equals("1")) {
      visibility.changeTo(0);
      throw new IllegalStateException("as the test asks");
    }
  }

  public static void main(String[] args) throws IOException {
    System.setOut(System.err); // Spring logs to standard output
    var application =
        SpringApplication.run(
            Listener.class,
            "--spring.cloud.aws.sqs.endpoint=" + args[0],
            "--spring.cloud.aws.endpoint=" + args[0],
            // By name, as most applications do, so that the listener looks the URL up.
            "--queue=" + args[1].substring(args[1].lastIndexOf('/') + 1));
    // The test closes standard input once the queue is empty.
    System.in.readAllBytes();
    System.exit(SpringApplication.exit(application));
  }
}
