// These test the hook that main.go starts with. Change them as you change it.

package main

import (
	"testing"

	"github.com/sluicemq/sluice/sdk/hook"
	"github.com/sluicemq/sluice/sdk/hook/hooktest"
)

func TestStampsAMessage(t *testing.T) {
	got := hooktest.Send(hook.Message{Body: []byte("hello")}, `{"stamp": "seen"}`)
	if got.Err != nil || got.Message.Attribute("stamp") != "seen" {
		t.Errorf("got attributes %v and error %v, want the stamp", got.Message.Attributes, got.Err)
	}
}

func TestRejectsABlankBody(t *testing.T) {
	if got := hooktest.Send(hook.Message{Body: []byte(" ")}, ""); !got.Rejected {
		t.Errorf("got %+v, want a rejection", got)
	}
}
