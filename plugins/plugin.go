package plugins

import (
	"context"
	"encoding/json"
	"strings"
	"sync"
	"time"
)

// Plugin is a loaded module with its pool of instances. It is safe for concurrent use.
type Plugin struct {
	host   *Host
	name   string
	code   *code
	hooks  int64
	memory budget

	// A call holds a place in one limiter. Functions have their own, since each may run for seconds.
	inline, functions *limiter

	mutex   sync.Mutex
	idle    []*instance
	sweeper *time.Timer
	closed  bool
	calls   sync.WaitGroup
	closing sync.Once
}

// Name returns the name that it was loaded under.
func (p *Plugin) Name() string { return p.name }

// Has tells whether it has a hook.
func (p *Plugin) Has(hook Hook) bool {
	return hook >= Send && hook <= Process && p.hooks&(1<<hook) != 0
}

// Hooks lists the hooks that it has.
func (p *Plugin) Hooks() []Hook {
	var hooks []Hook
	for hook := Send; hook <= Process; hook++ {
		if p.Has(hook) {
			hooks = append(hooks, hook)
		}
	}
	return hooks
}

// CheckConfig asks the plugin whether it accepts a config, which is JSON or empty. A refusal is [ErrInvalidConfig].
func (p *Plugin) CheckConfig(ctx context.Context, config string) error {
	config, err := checkedJSON(p.name, config)
	if err == nil {
		_, err = p.run(ctx, opConfigure, &Request{Config: config})
	}
	return err
}

func checkedJSON(plugin, config string) (string, error) {
	if config = orEmptyObject(config); !json.Valid([]byte(config)) {
		return "", &Error{Plugin: plugin, Kind: ErrInvalidConfig, Detail: "it is not valid JSON"}
	}
	return config, nil
}

// Call runs one hook on one message, which it does not modify. If the plugin lacks that hook, the call fails.
//
// Every error is an [*Error], and comes with a result that holds the untouched message and the logs. Ending ctx stops the
// guest within a few milliseconds.
func (p *Plugin) Call(ctx context.Context, request Request) (Result, error) {
	if !p.Has(request.Hook) {
		return Result{Message: request.Message}, p.fail(ErrFailed, "it has no "+request.Hook.String()+" hook")
	}
	request.Config = orEmptyObject(request.Config)
	answer, err := p.run(ctx, int(request.Hook), &request)
	if err != nil {
		return Result{Message: request.Message, Logs: answer.Logs}, err
	}
	return answer.Result, nil
}

func orEmptyObject(config string) string {
	if config = strings.TrimSpace(config); config == "" || config == "null" {
		return "{}"
	}
	return config
}

func (p *Plugin) run(ctx context.Context, op int, request *Request) (reply, error) {
	limiter, limit := p.inline, p.host.options.Timeout
	if op == int(Process) {
		limiter, limit = p.functions, p.host.options.ProcessTimeout
	}
	in, place, err := p.acquire(ctx, limiter, request)
	if err != nil {
		return reply{}, err
	}
	defer p.release(in, limiter, place)
	in.request = *request
	err = p.perform(ctx, in, op, limit)
	in.reply.Logs = in.output.take()
	return in.reply, err
}

func (p *Plugin) perform(ctx context.Context, in *instance, op int, limit time.Duration) error {
	if err := in.start(ctx); err != nil {
		return err
	}
	if op == opDescribe {
		return in.invoke(ctx, op, 0, p.host.waits.start)
	}
	slot, err := in.configure(ctx)
	if err != nil || op == opConfigure {
		return err
	}
	if err := in.invoke(ctx, op, slot, limit); err != nil {
		return err
	}
	if in.reply.Verdict == verdictFail {
		return p.fail(ErrFailed, in.reply.Reason)
	}
	if err := in.reply.validate(Hook(op), &in.request.Message); err != nil {
		return p.fail(ErrFailed, err.Error())
	}
	return nil
}

func (p *Plugin) fail(kind error, detail string) *Error {
	return &Error{Plugin: p.name, Kind: kind, Detail: oneLine(detail)}
}

// Close refuses new calls with [ErrClosed], waits for those that have begun, and then frees the instances and the
// compiled code. It may be called more than once.
func (p *Plugin) Close() {
	p.closing.Do(func() {
		p.mutex.Lock()
		p.closed = true
		p.mutex.Unlock()
		p.calls.Wait()

		p.mutex.Lock()
		for _, in := range p.idle {
			in.close()
		}
		p.idle = nil
		if p.sweeper != nil {
			p.sweeper.Stop()
		}
		p.mutex.Unlock()
		p.host.forget(p)
	})
}
