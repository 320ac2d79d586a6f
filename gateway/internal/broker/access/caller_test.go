package access

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

func TestRights(t *testing.T) {
	limited := NewCaller(config.Key{Allow: []config.Grant{
		{Actions: []string{"SendMessage"}, Queues: []string{"orders*"}},
		{Actions: []string{"Receive*"}, Queues: []string{"replies"}},
	}})
	plain, nobody := NewCaller(config.Key{}), FromContext(t.Context())
	for claim, holds := range map[string]bool{
		"a grant allows":             limited.Can("SendMessage", "orders.fifo") && limited.Can("ReceiveMessage", "replies"),
		"grants do not mix":          !limited.Can("SendMessage", "replies") && !limited.Can("ReceiveMessage", "orders"),
		"names match whole":          !limited.Can("SendMessage", "my-orders") && !limited.Can("ReceiveMessage", "replies2"),
		"listing follows the grants": limited.Sees("replies") && !limited.Sees("payroll"),
		"CanAny follows the grants":  limited.CanAny("SendMessage") && !limited.CanAny("ListQueues"),
		"a plain key is no admin":    plain.Can("PurgeQueue", "any") && !plain.Admin() && !limited.Admin(),
		"no caller may do all":       nobody.Admin() && nobody.Can("PurgeQueue", "any"),
		"the context carries it":     FromContext(NewContext(t.Context(), limited)) == limited,
	} {
		if !holds {
			t.Errorf("not so: %s", claim)
		}
	}
}

func TestPatternsMatchLikeRegularExpressions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, name := rapid.StringMatching(`[ab*]{0,6}`).Draw(t, "pattern"), rapid.StringMatching(`[ab]{0,6}`).Draw(t, "name")
		want := regexp.MustCompile("^" + strings.ReplaceAll(pattern, "*", ".*") + "$").MatchString(name)
		if matches(pattern, name) != want {
			t.Errorf("want %v", want)
		}
	})
}
