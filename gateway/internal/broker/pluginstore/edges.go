package pluginstore

import (
	"context"
	"encoding/json"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// EdgeLife is how long an edge is remembered after it was last reported.
	EdgeLife = 24 * time.Hour
	maxEdges = 10_000
)

// Edge records that a plugin was seen to send messages from one queue to
// another. Only running a plugin shows where its messages go.
type Edge struct {
	From   string `json:"from"`
	To     string `json:"to"`
	Plugin string `json:"plugin"`
	Hook   string `json:"hook"`
}

// AddEdges stores or renews edges, and forgets old ones.
func (r *Store) AddEdges(ctx context.Context, edges []Edge) error {
	now := r.now()
	members := make([]redis.Z, len(edges))
	for i, edge := range edges {
		data, _ := json.Marshal(edge) // strings always encode
		members[i] = redis.Z{Score: float64(now.Unix()), Member: data}
	}
	_, err := r.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		pipe.ZAdd(ctx, r.edgesKey(), members...)
		pipe.ZRemRangeByScore(ctx, r.edgesKey(), "-inf", strconv.FormatInt(now.Add(-EdgeLife).Unix(), 10))
		pipe.ZRemRangeByRank(ctx, r.edgesKey(), 0, -maxEdges-1)
		pipe.Expire(ctx, r.edgesKey(), EdgeLife)
		return nil
	})
	return err
}

// Edges returns what all gateways have reported.
func (r *Store) Edges(ctx context.Context) ([]Edge, error) {
	members, err := r.client.ZRange(ctx, r.edgesKey(), 0, -1).Result()
	if err != nil {
		return nil, err
	}
	edges := make([]Edge, len(members))
	for i, member := range members {
		if err := json.Unmarshal([]byte(member), &edges[i]); err != nil {
			return nil, err
		}
	}
	return edges, nil
}
