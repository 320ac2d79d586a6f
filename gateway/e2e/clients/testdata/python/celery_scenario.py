"""A Celery worker runs a task and its retry, from a standard and a FIFO queue.

Usage: celery_scenario.py ENDPOINT
"""

from __future__ import annotations

import subprocess
import sys
import time
from typing import Any
from urllib.parse import urlsplit

import boto3
from celery import Celery, Task

QUEUES = ["celery-tasks", "celery-tasks.fifo"]

endpoint = sys.argv[1]
sqs = boto3.client("sqs", endpoint_url=endpoint)
app = Celery(
    "scenario",
    broker=f"sqs://{urlsplit(endpoint).netloc}",
    broker_transport_options={"region": "us-east-1", "is_secure": False, "wait_time_seconds": 1},
)


@app.task(bind=True, name="flaky")
def flaky(task: Task[Any, None], reports: str) -> None:
    """Report each attempt, and fail the first."""
    sqs.send_message(QueueUrl=reports, MessageBody=f"attempt {task.request.retries}")
    if task.request.retries == 0:
        raise task.retry(countdown=1)


def run_task(queue: str) -> None:
    reports = sqs.create_queue(QueueName=f"reports-{QUEUES.index(queue)}")["QueueUrl"]
    flaky.apply_async((reports,), queue=queue)
    seen: set[str] = set()
    deadline = time.monotonic() + 300
    while seen != {"attempt 0", "attempt 1"}:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{queue} ran only {seen}")
        reply = sqs.receive_message(QueueUrl=reports, WaitTimeSeconds=20)
        seen.update(m["Body"] for m in reply.get("Messages", []))
    print(queue)


def messages_left(queue: str) -> int:
    url = sqs.get_queue_url(QueueName=queue)["QueueUrl"]
    attributes = sqs.get_queue_attributes(QueueUrl=url, AttributeNames=["All"])["Attributes"]
    return sum(int(n) for name, n in attributes.items() if name.startswith("ApproximateNumber"))


def main() -> None:
    command = [sys.executable, __file__, endpoint, "worker", "--concurrency=1"]
    with subprocess.Popen([*command, "--queues", ",".join(QUEUES)], stdout=sys.stderr) as worker:
        try:
            for queue in QUEUES:
                run_task(queue)
        finally:
            worker.terminate()
    if left := sum(map(messages_left, QUEUES)):
        raise AssertionError(f"the worker left {left} messages behind")
    print("acknowledged")


if __name__ == "__main__":
    if sys.argv[2:]:
        app.worker_main(sys.argv[2:])
    else:
        main()
