// The scenario for @aws-sdk/client-sqs. Usage: node scenario.js ENDPOINT
import assert from "node:assert/strict";
import { QueueDoesNotExist, SQS } from "@aws-sdk/client-sqs";

const body = '<a href="x">&amp; 100% + é 🌊\r\n\t]]></a>';
const sqs = new SQS({ endpoint: process.argv[2] });

/**
 * Receives exactly these bodies, and deletes them.
 * @param {string | undefined} QueueUrl
 * @param {string[]} want
 */
async function take(QueueUrl, want, WaitTimeSeconds = 20) {
  const { Messages = [] } = await sqs.receiveMessage({
    QueueUrl,
    WaitTimeSeconds,
    MaxNumberOfMessages: 10,
    MessageAttributeNames: ["All"],
  });
  assert.deepEqual(Messages.map((m) => m.Body), want);
  for (const { ReceiptHandle } of Messages) {
    await sqs.deleteMessage({ QueueUrl, ReceiptHandle });
  }
  return Messages;
}

const { QueueUrl } = await sqs.createQueue({ QueueName: "node" });
const MessageAttributes = {
  blob: { DataType: "Binary", BinaryValue: Uint8Array.of(0, 1, 0xfe, 0xff) },
  count: { DataType: "Number.int", StringValue: "42" },
};
await sqs.sendMessage({ QueueUrl, MessageBody: body, MessageAttributes });
const [message] = await take(QueueUrl, [body]);
assert.deepEqual(message.MessageAttributes, MessageAttributes);
console.log("attributes");

const { Failed = [] } = await sqs.sendMessageBatch({
  QueueUrl,
  Entries: [
    { Id: "a", MessageBody: "a" },
    { Id: "late", MessageBody: "late", DelaySeconds: 100_000 },
    { Id: "b", MessageBody: "b" },
  ],
});
assert.deepEqual(Failed.map((f) => [f.Id, f.SenderFault]), [["late", true]]);
await take(QueueUrl, ["a", "b"]);
console.log("batch");

const fifo = await sqs.createQueue({
  QueueName: "node.fifo",
  Attributes: { FifoQueue: "true", ContentBasedDeduplication: "true" },
});
for (const MessageBody of "1213") {
  await sqs.sendMessage({ QueueUrl: fifo.QueueUrl, MessageBody, MessageGroupId: "g" });
}
await take(fifo.QueueUrl, ["1", "2", "3"]);
console.log("fifo");

const start = performance.now();
await take(QueueUrl, [], 1);
assert.ok(performance.now() - start > 900, "an empty poll ended early");
await sqs.sendMessage({ QueueUrl, MessageBody: "awaited", DelaySeconds: 1 });
await take(QueueUrl, ["awaited"]);
console.log("long-poll");

await assert.rejects(sqs.getQueueUrl({ QueueName: "missing" }), QueueDoesNotExist);
console.log("typed-error");
