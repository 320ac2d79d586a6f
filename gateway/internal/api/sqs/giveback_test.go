package sqs

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// brokenWriter is a connection that dies at the write or, as small replies are buffered, at the flush.
type brokenWriter struct {
	http.ResponseWriter
	writeErr, flushErr error
}

func (w brokenWriter) Write(p []byte) (int, error) { return len(p), w.writeErr }
func (w brokenWriter) FlushError() error           { return w.flushErr }

func TestMessagesThatCouldNotBeWrittenAreGivenBack(t *testing.T) {
	cfg := config.Default()
	cfg.Queues = []config.Queue{{Name: "q"}}
	b, err := broker.New(context.Background(), broker.Options{Client: redistest.Start(t).Client(), Config: cfg})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	e := echo.New()
	Register(e, Services{Queues: b.Queues, Messages: b.Messages, Telemetry: new(telemetry.Telemetry)}, cfg)
	get := func(w http.ResponseWriter, query string) {
		e.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/0/q?"+query, nil))
	}

	get(httptest.NewRecorder(), "Action=SendMessage&MessageBody=m")
	gone := errors.New("broken pipe")
	get(brokenWriter{httptest.NewRecorder(), gone, nil}, "Action=ReceiveMessage")
	get(brokenWriter{httptest.NewRecorder(), nil, gone}, "Action=ReceiveMessage")
	reply := httptest.NewRecorder()
	get(reply, "Action=ReceiveMessage&AttributeName.1=ApproximateReceiveCount")
	if !strings.Contains(reply.Body.String(), "<Name>ApproximateReceiveCount</Name><Value>1</Value>") {
		t.Errorf("want the message on its first attempt, got %s", reply.Body)
	}
}
