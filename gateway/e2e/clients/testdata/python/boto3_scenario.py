"""The scenario for boto3, old and new. Usage: boto3_scenario.py ENDPOINT json|query"""

from __future__ import annotations

import hashlib
import sys
import time
from typing import TYPE_CHECKING

import boto3

if TYPE_CHECKING:
    from types_boto3_sqs.type_defs import MessageAttributeValueTypeDef, MessageTypeDef

BODY = '<a href="x">&amp; 100% + é 🌊\r\n\t]]></a>'

endpoint, protocol = sys.argv[1:]
sqs = boto3.client("sqs", endpoint_url=endpoint)


def expect(got: object, want: object) -> None:
    if got != want:
        raise AssertionError(f"got {got!r}, want {want!r}")


def take(queue: str, want: list[str], wait: int = 20) -> list[MessageTypeDef]:
    """Receive exactly these bodies, and delete them."""
    reply = sqs.receive_message(
        QueueUrl=queue,
        MaxNumberOfMessages=10,
        WaitTimeSeconds=wait,
        MessageAttributeNames=["All"],
    )
    expect("Messages" in reply, bool(want))
    messages = reply.get("Messages", [])
    expect([m["Body"] for m in messages], want)
    if messages:
        deleted = sqs.delete_message_batch(
            QueueUrl=queue,
            Entries=[{"Id": m["MessageId"], "ReceiptHandle": m["ReceiptHandle"]} for m in messages],
        )
        expect(len(deleted["Successful"]), len(messages))
    return messages


def attributes(queue: str) -> None:
    sent: dict[str, MessageAttributeValueTypeDef] = {
        "blob": {"DataType": "Binary", "BinaryValue": b"\x00\x01\xfe\xff"},
        "count": {"DataType": "Number.int", "StringValue": "42"},
    }
    reply = sqs.send_message(QueueUrl=queue, MessageBody=BODY, MessageAttributes=sent)
    [message] = take(queue, [BODY])
    expect(message["MessageAttributes"], sent)
    expect(message["MD5OfBody"], hashlib.md5(BODY.encode()).hexdigest())
    expect(message["MD5OfMessageAttributes"], reply["MD5OfMessageAttributes"])
    print("attributes")


def batch(queue: str) -> None:
    reply = sqs.send_message_batch(
        QueueUrl=queue,
        Entries=[
            {"Id": "a", "MessageBody": "a"},
            {"Id": "late", "MessageBody": "late", "DelaySeconds": 100_000},
            {"Id": "b", "MessageBody": "b"},
        ],
    )
    expect([(f["Id"], f["SenderFault"]) for f in reply["Failed"]], [("late", True)])
    take(queue, ["a", "b"])
    print("batch")


def fifo(name: str) -> None:
    queue = sqs.create_queue(
        QueueName=name,
        Attributes={"FifoQueue": "true", "ContentBasedDeduplication": "true"},
    )["QueueUrl"]
    for body in "1213":
        sqs.send_message(QueueUrl=queue, MessageBody=body, MessageGroupId="g")
    take(queue, ["1", "2", "3"])
    print("fifo")


def long_poll(queue: str) -> None:
    start = time.monotonic()
    take(queue, [], wait=1)
    expect(time.monotonic() - start > 0.9, True)
    sqs.send_message(QueueUrl=queue, MessageBody="awaited", DelaySeconds=1)
    take(queue, ["awaited"])
    print("long-poll")


def typed_error() -> None:
    try:
        sqs.get_queue_url(QueueName="missing")
    except sqs.exceptions.QueueDoesNotExist as error:
        expect(error.response["Error"]["Code"], "AWS.SimpleQueueService.NonExistentQueue")
        print("typed-error")


def main() -> None:
    expect(sqs.meta.service_model.protocol, protocol)
    queue = sqs.create_queue(QueueName=f"boto3-{protocol}")["QueueUrl"]
    attributes(queue)
    batch(queue)
    fifo(f"boto3-{protocol}.fifo")
    long_poll(queue)
    typed_error()


if __name__ == "__main__":
    main()
