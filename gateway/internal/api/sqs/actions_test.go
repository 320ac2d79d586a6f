package sqs

import (
	"maps"
	"slices"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

func TestEveryActionIsServed(t *testing.T) {
	if served, listed := slices.Sorted(maps.Keys(actions)), sqsaction.All(); !slices.Equal(served, listed) {
		t.Errorf("the front serves %v, but the actions are %v", served, listed)
	}
}
