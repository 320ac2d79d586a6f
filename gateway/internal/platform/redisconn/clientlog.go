package redisconn

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

var (
	clientLog     atomic.Pointer[slog.Logger]
	hookClientLog = sync.OnceFunc(func() { redis.SetLogger(slogAdapter{}) })
)

// LogClientTo sends go-redis's own messages to log. They are global to the
// process, so only a program's main should call this.
func LogClientTo(log *slog.Logger) {
	clientLog.Store(log)
	hookClientLog()
}

type slogAdapter struct{}

// Printf logs at debug level: a failure that matters also reaches its caller,
// and during an outage the client writes a line for every dial.
func (slogAdapter) Printf(ctx context.Context, format string, args ...any) {
	clientLog.Load().DebugContext(ctx, "redis client", "detail", fmt.Sprintf(format, args...))
}
