package redisconn

import (
	"context"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// tryCommands refuses a node that would let the gateway start and then fail every send.
// Any failure but a denial may pass, and is left for /readyz to report.
func tryCommands(ctx context.Context, node *redis.Client, name string, cfg config.Redis) error {
	const script = "return 1"
	trials := [][]any{{"eval", script, 0}, {"evalsha", redis.NewScript(script).Hash(), 0}}
	if cfg.WaitReplicas > 0 {
		trials = append(trials, []any{"wait", 0, 1})
	}
	for _, trial := range trials {
		command := trial[0].(string)
		need := "Sluice"
		if command == "wait" {
			need = "redis.wait_replicas"
		}
		switch err := node.Do(ctx, trial...).Err(); {
		case redis.HasErrorPrefix(err, "NOPERM"):
			return fmt.Errorf("%s denies this user %s, which %s needs; add +%s to the user's ACL, as in docs/production.md", name, strings.ToUpper(command), need, command)
		case redis.HasErrorPrefix(err, "unknown command"):
			return fmt.Errorf("%s has no %s command, which %s needs; use a server that offers it", name, strings.ToUpper(command), need)
		}
	}
	return nil
}
