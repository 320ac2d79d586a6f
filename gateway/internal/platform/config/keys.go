package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

var (
	keyIDPattern     = regexp.MustCompile(`^[\w.@+-]{1,128}$`) // no / or :, at which SigV4 and Basic split
	queueGlobPattern = regexp.MustCompile(`^[\w*-]+(\.(fifo|\*))?$`)
)

func (c *checker) keys(keys []Key) {
	seen := map[string]bool{}
	for i, key := range keys {
		path := fmt.Sprintf("keys[%d]", i)
		c.require(keyIDPattern.MatchString(key.ID), path+".id", "must be 1 to 128 letters, digits and _ . @ + -")
		c.require(!seen[key.ID], path+".id", "repeats %q; give each key its own", key.ID)
		seen[key.ID] = true
		c.require(key.Secret != "", path+".secret", "is missing")
		c.require(!key.Admin || key.Allow == nil, path+".allow", "cannot limit an admin key; remove allow or admin")
		c.require(key.Allow == nil || len(key.Allow) > 0, path+".allow", "is empty; list what the key may do, or leave it out to allow all")
		for j, grant := range key.Allow {
			c.grant(grant, fmt.Sprintf("%s.allow[%d]", path, j))
		}
	}
}

func (c *checker) grant(g Grant, path string) {
	const empty = "is empty; list some, or leave it out to allow all"
	c.require(g.Actions != nil || g.Queues != nil, path, "needs actions or queues")
	c.require(g.Actions == nil || len(g.Actions) > 0, path+".actions", empty)
	c.require(g.Queues == nil || len(g.Queues) > 0, path+".queues", empty)
	for i, action := range g.Actions {
		g.Actions[i] = c.action(action, fmt.Sprintf("%s.actions[%d]", path, i))
	}
	c.queuePatterns(g.Queues, path+".queues")
}

func (c *checker) queuePatterns(patterns []string, path string) {
	for i, queue := range patterns {
		c.require(queueGlobPattern.MatchString(queue), fmt.Sprintf("%s[%d]", path, i),
			"cannot be %q; write a queue's name, with * for any run of characters", queue)
	}
}

// action returns the action as the broker spells it. It takes IAM's spellings
// too: "sqs:SendMessage", any letter case, and a closing *.
func (c *checker) action(written, path string) string {
	grantable := sqsaction.Grantable()
	typed := strings.TrimSuffix(strings.TrimPrefix(parse.Fold(written), "sqs:"), "batch")
	stem, wild := strings.CutSuffix(typed, "*")
	i := slices.IndexFunc(grantable, func(action string) bool {
		return parse.Fold(action) == stem || wild && strings.HasPrefix(parse.Fold(action), stem)
	})
	c.require(i >= 0, path, "cannot be %q; %s", written, parse.Suggest(stem, grantable))
	if i < 0 {
		return written
	}
	return grantable[i][:len(stem)] + typed[len(stem):]
}
