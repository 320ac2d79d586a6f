package admin

import (
	"encoding/json"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/redisq"
)

type plugin struct {
	Name     string          `json:"name"`
	Builtin  bool            `json:"builtin"`
	Version  int             `json:"version"`
	Hooks    []string        `json:"hooks"`
	Versions []pluginVersion `json:"versions"`
	Queues   []string        `json:"queues"`
	Calls    int64           `json:"calls"`
	Errors   int64           `json:"errors"`
	MeanMS   float64         `json:"mean_ms"`
	P99MS    float64         `json:"p99_ms"`
}

type pluginVersion struct {
	Version    int       `json:"version"`
	SHA256     string    `json:"sha256"`
	Size       int       `json:"size"`
	DeployedAt time.Time `json:"deployed_at"`
}

type logPage struct {
	Lines  []logLine `json:"lines"`
	Cursor string    `json:"cursor"`
}

type logLine struct {
	Time    time.Time `json:"time"`
	Gateway string    `json:"gateway,omitempty"`
	Queue   string    `json:"queue,omitempty"`
	Hook    string    `json:"hook,omitempty"`
	Level   string    `json:"level,omitempty"`
	Text    string    `json:"text"`
}

type trialResult struct {
	Hook              string     `json:"hook"`
	Outcome           string     `json:"outcome"`
	Reason            string     `json:"reason,omitempty"`
	Message           newMessage `json:"message"`
	Routes            []string   `json:"routes,omitempty"`
	VisibilitySeconds *int64     `json:"visibility_seconds,omitempty"`
	Emitted           []emitted  `json:"emitted,omitempty"`
	Logs              []string   `json:"logs"`
	DurationMS        float64    `json:"duration_ms"`
}

type emitted struct {
	Queue   string     `json:"queue"`
	Message newMessage `json:"message"`
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

func pluginOf(p deploy.Plugin) plugin {
	return plugin{
		Name: p.Name, Builtin: p.Bundled, Version: p.Version, Hooks: list(p.Hooks), Queues: list(p.Queues),
		Calls: p.Calls, Errors: p.Errors, MeanMS: milliseconds(p.Mean), P99MS: milliseconds(p.P99),
		Versions: each(p.Versions, func(v deploy.Version) pluginVersion {
			return pluginVersion{v.Number, v.Hash, v.Size, v.DeployedAt.UTC()}
		}),
	}
}

func (a *api) listPlugins(r request) (any, error) {
	all, err := a.Plugins.Plugins(r.ctx())
	return each(all, pluginOf), err
}

func (a *api) showPlugin(r request) (any, error) {
	p, err := a.Plugins.Plugin(r.ctx(), r.name())
	return pluginOf(p), err
}

func (a *api) deployPlugin(r request) (any, error) {
	module, err := r.body()
	if err != nil {
		return nil, err
	}
	p, err := a.Plugins.DeployPlugin(r.ctx(), r.name(), module)
	return pluginOf(p), err
}

func (a *api) rollbackPlugin(r request) (any, error) {
	var in struct {
		Version int `json:"version"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	p, err := a.Plugins.RollbackPlugin(r.ctx(), r.name(), in.Version)
	return pluginOf(p), err
}

func (a *api) deletePlugin(r request) (any, error) {
	return nil, a.Plugins.DeletePlugin(r.ctx(), r.name())
}

func (a *api) pluginLogs(r request) (any, error) {
	limit, err := r.number("limit", 0)
	if err != nil {
		return nil, err
	}
	page, err := a.Plugins.PluginLogs(r.ctx(), r.name(), r.QueryParam("cursor"), limit)
	return logPage{Cursor: page.Next, Lines: each(page.Lines, func(l deploy.LogLine) logLine {
		return logLine{l.Time.UTC(), l.Gateway, l.Queue, l.Hook, l.Level, l.Text}
	})}, err
}

func (a *api) tryPlugin(r request) (any, error) {
	var in struct {
		Hook    string          `json:"hook"`
		Config  json.RawMessage `json:"config"`
		Queue   string          `json:"queue"`
		Message newMessage      `json:"message"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	parsed, err := in.Message.parse("message")
	if err != nil {
		return nil, err
	}
	sample := redisq.Message{Body: parsed.Body, Attributes: parsed.Attributes, Group: in.Message.Group, DeduplicationID: in.Message.DeduplicationID}
	if seconds := parsed.DelaySeconds; seconds != nil {
		// Clamped so that it cannot overflow into a delay that the broker accepts.
		sample.Delay = new(time.Duration(min(max(*seconds, -1), 1<<32)) * time.Second)
	}
	t, err := a.Hooks.Try(r.ctx(), r.name(), hooks.Trial{Hook: in.Hook, Queue: in.Queue, Config: in.Config, Message: sample})
	return trialResult{
		Hook: t.Hook, Outcome: t.Outcome, Reason: t.Reason, Message: newMessageOf(t.Message), Routes: t.Routes,
		VisibilitySeconds: secondsOf(t.Visibility), Logs: list(t.Logs), DurationMS: milliseconds(t.Duration),
		Emitted: each(t.Emitted, func(o hooks.TrialOutput) emitted { return emitted{o.Queue, newMessageOf(o.Message)} }),
	}, err
}
