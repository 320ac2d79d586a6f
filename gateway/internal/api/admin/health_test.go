package admin_test

import (
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestOneDamagedQueueSpoilsNoOther(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string][]any{
		"config":   {"HSET", "sluice:{bad}:queue", "config", "{"},
		"labels":   {"HSET", "sluice:{bad}:queue", "labels", "["},
		"format":   {"HSET", "sluice:{bad}:queue", "format", "99"},
		"state":    {"HSET", "sluice:{bad}:queue", "state", "{"},
		"counters": {"HSET", "sluice:{bad}:queue", "counters", "x"},
		"type":     {"SET", "sluice:{bad}:queue", "x"},
		"index":    {"SET", "sluice:{bad}:delayed", "x"},
	} {
		t.Run(name, func(t *testing.T) {
			redis := redistest.Start(t)
			s := start(t, gatewaytest.WithRedis(redis.URL))
			bad, dead := s.create("bad", nil), s.create("dead", nil)
			s.create("feeder", attributes{"RedrivePolicy": bad.deadLetterAfter(1)})
			bad.send("a")
			dead.send("b")
			s.check(redis.Client().Do(t.Context(), damage...).Err())

			all := s.get("/queues").want("*.name", `["bad","dead","feeder"]`).want("1.messages_ready", "1").want("2.edges.0.missing", "null")
			if shown := bad.show(); all.text("0.unreadable") == "" && all.at("0.inconsistent") == nil || shown.text("unreadable") == "" && shown.at("inconsistent") == nil {
				t.Errorf("it is not marked: %v, %v", all.at("0"), shown.value)
			}
			s.get("/queues?prefix=d").want("*.name", `["dead"]`)
			s.ok("POST", "/queues/dead/redrives", `{"to":"feeder"}`)

			s.ok("POST", "/changes/preview", `{"action":"delete_queue","name":"bad"}`).want("queues.0.used_by", `[{"queue":"feeder","kind":"dead_letter"}]`)
			s.ok("DELETE", bad.path, "")
			s.get("/queues").want("*.name", `["dead","feeder"]`).want("1.edges.0.missing", "true")
			s.get("/queues/feeder").want("edges.0.missing", "true")
		})
	}
}

func TestCheckRepairsOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	s := start(t, gatewaytest.WithRedis(redis.URL))
	q := s.create("q", nil)
	q.send("a", "b")
	s.ok("POST", q.path+"/check", "").want("problems", "[]").want("messages", "2")
	s.check(redis.Client().Del(t.Context(), "sluice:{q}:fresh").Err())
	if s.ok("POST", q.path+"/check", "").want("repaired", "false").want("lost", "0").text("problems.0") == "" {
		t.Error("the check found nothing")
	}
	q.show().want("inconsistent", "true")
	s.ok("POST", q.path+"/check", `{"repair":true}`).want("repaired", "true")
	q.show().want("inconsistent", "null")
	q.wantDrained("a", "b")
}

func TestOnlyTheAdminAPIRedrivesWithoutASource(t *testing.T) {
	t.Parallel()
	s := start(t)
	dead, next := s.create("dead", nil), s.create("next", attributes{"x-max-length": "1"})
	dead.send("a")
	next.send("live")
	_, err := s.sqs.StartMessageMoveTask(t.Context(), &sqs.StartMessageMoveTaskInput{SourceArn: new(dead.show().text("arn")), DestinationArn: new(next.show().text("arn"))})
	if err == nil || !strings.Contains(err.Error(), "must be configured as a Dead Letter Queue") {
		t.Errorf("SQS answered %v", err)
	}
	s.call("POST", dead.path+"/redrives", "").refused(400, "name", "destination")
	s.ok("POST", dead.path+"/redrives", `{"to":"next"}`)
	redistest.Eventually(t, "the wait", func() bool { return s.get(dead.path+"/redrives").at("0.waiting_for") != nil })
	s.get(dead.path+"/redrives").want("0.status", `"running"`).want("0.waiting_for.queue", `"next"`).want("0.waiting_for.limit", `"max-length"`).want("0.waiting_for.value", "1")
}
