package clients

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// Every scenario sends these. The body has what XML, JSON and forms each escape, and the bytes are not UTF-8.
const (
	awkwardBody  = "<a href=\"x\">&amp; 100% + é 🌊\r\n\t]]></a>"
	awkwardBytes = "\x00\x01\xfe\xff"
)

// scenario is what each client does. A program prints the name of each step that it has passed.
var scenario = []string{"attributes", "batch", "fifo", "long-poll", "typed-error"}

func TestRealClients(t *testing.T) {
	endpoint := serve(t)
	for name, client := range map[string]func(t *testing.T, endpoint string){
		"aws-sdk-go-v2": goSDK, "gocloud": gocloud,
		"boto3": currentBoto3, "celery": celery, "boto3-query": debianBoto3, "aws-cli": awsCLI,
		"javascript": javaScript, "java-v2": javaV2, "java-v1": javaV1,
		"sqs-consumer": sqsConsumer, "spring": springListener,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			client(t, endpoint)
		})
	}
}

func wantSteps(t *testing.T, printed string, want ...string) {
	t.Helper()
	if got := strings.Fields(printed); !slices.Equal(got, want) {
		t.Errorf("the client passed %q, want %q", got, want)
	}
}

// gocloud is a module of its own, which keeps its dependencies out of the product's.
func gocloud(t *testing.T, endpoint string) {
	if _, err := try(t, "go", "-C", "testdata/gocloud", "list", "-deps"); err != nil {
		t.Log(err)
		lacks(t, "gocloud.dev")
	}
	wantSteps(t, run(t, "go", "-C", "testdata/gocloud", "run", ".", endpoint), scenario...)
}

func currentBoto3(t *testing.T, endpoint string) {
	python := installed(t, "boto3", "python/.venv/bin/python")
	wantSteps(t, run(t, python, "testdata/python/boto3_scenario.py", endpoint, "json"), scenario...)
}

func debianBoto3(t *testing.T, endpoint string) {
	python := redistest.Need(t, "/usr/bin/python3")
	if version, _ := try(t, python, "-c", "import boto3; print(boto3.__version__)"); !strings.HasPrefix(version, "1.26.") {
		lacks(t, "boto3 1.26 (Debian 12's python3-boto3)")
	}
	wantSteps(t, run(t, python, "testdata/python/boto3_scenario.py", endpoint, "query"), scenario...)
}

func celery(t *testing.T, endpoint string) {
	python := installed(t, "Celery", "python/.venv/bin/python")
	wantSteps(t, run(t, python, "testdata/python/celery_scenario.py", endpoint), "celery-tasks", "celery-tasks.fifo", "acknowledged")
}

func javaScript(t *testing.T, endpoint string) {
	installed(t, "@aws-sdk/client-sqs", "node/node_modules/@aws-sdk/client-sqs")
	wantSteps(t, run(t, redistest.Need(t, "node"), "testdata/node/scenario.js", endpoint), scenario...)
}

func javaV2(t *testing.T, endpoint string) {
	wantSteps(t, runJava(t, "ScenarioV2.java", endpoint), scenario...)
}

func javaV1(t *testing.T, endpoint string) {
	wantSteps(t, runJava(t, "ScenarioV1.java", endpoint), scenario...)
}

func runJava(t *testing.T, source, endpoint string) string {
	jars := filepath.Join(installed(t, "the AWS SDK for Java", "java/target/dependency"), "*")
	// The quick compiler alone halves the CPU time of so short a program.
	return run(t, redistest.Need(t, "java"), "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", "-cp", jars, "testdata/java/"+source, endpoint)
}
