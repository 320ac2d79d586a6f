package sdk

import (
	"context"
	"net/http"
)

// Info describes a gateway and its store.
type Info struct {
	Version string `json:"version"`
	Profile string `json:"profile"`
	// Store is "embedded", "redis", "sentinel" or "cluster".
	Store string `json:"store"`
	// Format is that of the stored data; 0 while the gateway cannot read it from Redis.
	Format int `json:"format"`
	// LatestFormat is the newest that the gateway knows. Both are 0 from a gateway that knows only format 1.
	LatestFormat int `json:"latest_format"`
	// UpgradeWaiting means that what needs the latest format is refused until [Client.Upgrade].
	UpgradeWaiting bool `json:"upgrade_waiting"`
}

// Info describes the gateway, and tells whether an upgrade is waiting.
func (c *Client) Info(ctx context.Context) (Info, error) {
	return fetch[Info](ctx, c, http.MethodGet, "/info", nil)
}

// UpgradeResult is what an upgrade did.
type UpgradeResult struct {
	PreviousFormat int `json:"previous_format"`
	Format         int `json:"format"`
	QueuesUpgraded int `json:"queues_upgraded"`
	// Warnings are sentences for people, on the queues that had to be left as they were.
	Warnings []string `json:"warnings"`
}

// Upgrade raises the store to the latest format, while it is in use. It cannot be undone, and gateways
// of an earlier release refuse the store from then on, so stop those first. Repeating the call is harmless.
func (c *Client) Upgrade(ctx context.Context) (result UpgradeResult, err error) {
	r := adminRequest(http.MethodPost, "/upgrade")
	r.repeatable, r.wait = true, changeTime
	err = c.doAdmin(ctx, r, nil, &result)
	return result, err
}
