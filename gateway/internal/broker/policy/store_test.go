package policy

import (
	"errors"
	"testing"

	"github.com/sluicemq/sluice/redisq"
)

func TestStoredPoliciesKeepTheirFormat(t *testing.T) {
	set, err := parsePolicies(map[string]string{
		"format":              "1",
		"policy:a":            `{"pattern":"^o","priority":1,"apply-to":"all","definition":{"max-length":"5","overflow":"reject-publish"}}`,
		"operator_policy:cap": `{"pattern":"s$","priority":0,"apply-to":"standard","definition":{"max-length":"3"}}`,
	})
	if got := set.Apply("orders", nil); err != nil || got["x-max-length"] != "3" || got["x-overflow"] != "reject-publish" {
		t.Errorf("format 1 gave %v, %v", got, err)
	}
	if _, err := parsePolicies(map[string]string{"format": "2"}); !errors.Is(err, redisq.ErrNewerFormat) {
		t.Errorf("format 2 gave %v, want it refused as newer", err)
	}
}
