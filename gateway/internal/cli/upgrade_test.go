package cli

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func onFormat1(t *testing.T) operator {
	server := redistest.Start(t)
	server.Client().Set(t.Context(), "sluice:format", 1, 0)
	return newOperator(t, gatewaytest.WithRedis(server.URL))
}

func TestUpgradeAsksAPersonWhileOneIsWaiting(t *testing.T) {
	o := onFormat1(t)
	o.run("queue create jobs")
	o.run("send jobs a")
	o.typing("\n").fails("upgrade", exitFailure, "Is every such gateway stopped")
	o.typing("y\n").sees("upgrade", "from format 1 to 2, with its 1 queue.")
	o.typing("n\n").sees("upgrade", "already has format 2")
	o.holds("jobs", "a")
}

func TestUpgradeDoesNotAskAScript(t *testing.T) {
	onFormat1(t).sees("upgrade --json", `"previous_format": 1, "format": 2`)
}

func TestUpgradeRefusesAGatewayOfAnEarlierRelease(t *testing.T) {
	earlier := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"version":"0.1.0"}`) }))
	defer earlier.Close()
	operator{t, earlier.URL, strings.NewReader("")}.fails("upgrade", exitConflict, "replace every gateway")
}
