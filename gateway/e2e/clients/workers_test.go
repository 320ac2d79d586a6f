package clients

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func sqsConsumer(t *testing.T, endpoint string) {
	installed(t, "sqs-consumer", "node/node_modules/sqs-consumer")
	runWorker(t, endpoint, "sqs-consumer", redistest.Need(t, "node"), "testdata/node/consumer.js")
}

func springListener(t *testing.T, endpoint string) {
	jars := filepath.Join(installed(t, "Spring Cloud AWS", "spring/target/dependency"), "*")
	// Spring reads a bean's class file, so this program cannot run from source.
	classes := t.TempDir()
	run(t, redistest.Need(t, "javac"), "-proc:none", "-cp", jars, "-d", classes, "testdata/spring/Listener.java")
	runWorker(t, endpoint, "spring", redistest.Need(t, "java"), "-XX:TieredStopAtLevel=1", "-cp", classes+string(filepath.ListSeparator)+jars, "Listener")
}

// runWorker gives a framework's worker a job that succeeds, one that fails once, and one that always
// fails. The program prints body:attempt for each delivery, and stops when its input ends.
func runWorker(t *testing.T, endpoint, queue, program string, args ...string) {
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	client, err := sdk.New(sdk.Config{Endpoint: endpoint, KeyID: adminID, Secret: keySecret})
	check(t, err)
	dead, err := client.CreateQueue(ctx, queue+"-dead", nil)
	check(t, err)
	_, err = client.CreateQueue(ctx, queue, map[string]string{
		"VisibilityTimeout": "600", "RedrivePolicy": fmt.Sprintf(`{"deadLetterTargetArn":%q,"maxReceiveCount":2}`, dead.ARN),
	})
	check(t, err)
	_, err = client.SendBatch(ctx, queue, []sdk.Message{{Body: "job"}, {Body: "retry"}, {Body: "poison"}})
	check(t, err)

	var complaint bytes.Buffer
	worker := exec.CommandContext(ctx, program, append(args, endpoint, endpoint+"/000000000000/"+queue)...)
	worker.Env, worker.Stderr = environment(), &complaint
	input, err := worker.StdinPipe()
	check(t, err)
	printed, err := worker.StdoutPipe()
	check(t, err)
	check(t, worker.Start())
	wait := sync.OnceValue(worker.Wait)
	t.Cleanup(func() {
		if err := wait(); t.Failed() {
			t.Logf("the worker ended with %v, and logged:\n%s", err, &complaint)
		}
	})

	want := []string{"job:1", "poison:1", "poison:2", "retry:1", "retry:2"}
	var attempts []string
	for lines := bufio.NewScanner(printed); len(attempts) < len(want) && lines.Scan(); {
		attempts = append(attempts, lines.Text())
	}
	if slices.Sort(attempts); !slices.Equal(attempts, want) {
		t.Fatalf("the worker saw %q, want %q", attempts, want)
	}
	redistest.Eventually(t, "two deletes and a dead letter", func() bool {
		q, err := client.Queue(ctx, queue)
		check(t, err)
		return q.Counters["deleted"] == 2 && q.Counters["dead_lettered"] == 1 && q.Counters["received"] == int64(len(want))
	})
	check(t, input.Close())
	check(t, wait())
	letters, err := client.Receive(ctx, dead.Name, sdk.ReceiveOptions{Max: 10})
	if check(t, err); len(letters) != 1 || letters[0].Body != "poison" {
		t.Errorf("the dead letters are %v", letters)
	}
}
