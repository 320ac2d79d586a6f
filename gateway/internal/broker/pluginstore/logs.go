package pluginstore

import (
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// KeptLines is how many log lines Redis holds for each plugin.
	KeptLines = 1000
	// LogStart is the position before a log's first line.
	LogStart = "0-0"
)

// ErrBadCursor means that a position in a log is not one that Logs returned.
var ErrBadCursor = errors.New("not the ID of a log line")

// Line is one line of a plugin's log.
type Line struct {
	// ID is the line's position in the log. Redis assigns it.
	ID      string    `json:"id,omitempty"`
	Time    time.Time `json:"time"`
	Gateway string    `json:"gateway"`
	Queue   string    `json:"queue"`
	Hook    string    `json:"hook"`
	Level   string    `json:"level"`
	Text    string    `json:"text"`
}

var cursorPattern = regexp.MustCompile(`^\d{1,18}-\d{1,18}$`)

// Logs returns up to limit lines, oldest first: those that follow the line
// with ID after, or the newest ones when after is empty.
func (r *Store) Logs(ctx context.Context, plugin, after string, limit int) ([]Line, error) {
	var entries []redis.XMessage
	var err error
	switch {
	case after == "":
		entries, err = r.client.XRevRangeN(ctx, r.logsKey(plugin), "+", "-", int64(limit)).Result()
		slices.Reverse(entries)
	case cursorPattern.MatchString(after):
		entries, err = r.client.XRangeN(ctx, r.logsKey(plugin), "("+after, "+", int64(limit)).Result()
	default:
		err = ErrBadCursor
	}
	if err != nil {
		return nil, err
	}
	lines := make([]Line, len(entries))
	for i, entry := range entries {
		data, _ := entry.Values["line"].(string)
		if err := json.Unmarshal([]byte(data), &lines[i]); err != nil {
			return nil, err
		}
		lines[i].ID = entry.ID
	}
	return lines, nil
}
