// A job, a retry and a dead letter for sqs-consumer. Usage: node consumer.js ENDPOINT QUEUE_URL
import { SQSClient } from "@aws-sdk/client-sqs";
import { Consumer } from "sqs-consumer";

const [endpoint, queueUrl] = process.argv.slice(2);

const consumer = Consumer.create({
  sqs: new SQSClient({ endpoint }),
  queueUrl,
  messageSystemAttributeNames: ["ApproximateReceiveCount"],
  terminateVisibilityTimeout: true,
  async handleMessage(message) {
    const attempt = message.Attributes?.ApproximateReceiveCount;
    console.log(`${message.Body}:${attempt}`);
    if (message.Body === "poison" || (message.Body === "retry" && attempt === "1")) {
      throw new Error("as the test asks");
    }
    return message;
  },
});
consumer.on("error", (error) => {
  console.error(error);
  process.exit(1);
});
consumer.start();

// The test closes standard input once the queue is empty.
process.stdin.on("end", () => process.exit()).resume();
