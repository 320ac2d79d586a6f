package cli

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

func TestCommandLines(t *testing.T) {
	t.Setenv("SLUICE_PROFILE", "cmq")
	for _, tc := range []struct {
		args string
		code int
		want string
	}{
		{"", 0, "Available Commands"},
		{"version", 0, "sluice "},
		{"--version", 0, "go1."},
		{"serv", exitUsage, `did you mean "serve"?`},
		{"--json queue list", exitUsage, "write the command first"},
		{"serve sluice.yaml", exitUsage, "--config"},
		{"serve -config sluice.yaml", exitUsage, "did you mean --config?"},
		{"queue create jobs --retension 1d", exitUsage, "did you mean --retention?"},
		{"send jobs -5", exitUsage, "put -- before"},
		{"policy set a b --priority x", exitUsage, `"x" is not a whole number`},
		{"queue lsit", exitUsage, `did you mean "list"?`},
		{"serve --nope", exitUsage, "See 'sluice serve --help'."},
		{"serve --check --redis=", exitUsage, "--redis is empty"},
		{"serve --check", 0, "limits.max_delayed: 20000"},
		{"serve --check --profile aws", 0, "limits.fifo_rate: 300"},
		{"serve --check --config \x1b[2J.yaml", exitFailure, "the config file \ufffd[2J.yaml does not exist"},
	} {
		var out bytes.Buffer
		if code := execute(t.Context(), strings.Fields(tc.args), nil, &out, &out); code != tc.code || !strings.Contains(out.String(), tc.want) {
			t.Errorf("sluice %s: exit %d, %s", tc.args, code, &out)
		}
	}
}

func TestServeRunsUntilInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	banner, stdout := io.Pipe()
	exit := make(chan int, 1)
	go func() {
		exit <- execute(ctx, []string{"serve", "--listen", "127.0.0.1:0", "--log-level", "error"}, nil, stdout, t.Output())
		stdout.Close()
	}()
	var url string
	for lines := bufio.NewScanner(banner); url == "" && lines.Scan(); {
		_, url, _ = strings.Cut(lines.Text(), "SQS endpoint  ")
	}
	banner.Close()
	response, err := http.Get(url + "/readyz")
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	interrupt()
	if code := <-exit; code != 0 || response.StatusCode != http.StatusOK {
		t.Errorf("exit %d after status %d", code, response.StatusCode)
	}
}
