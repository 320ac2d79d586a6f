package plugins

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// Options are a host's limits. A zero field takes its default.
type Options struct {
	// Timeout bounds a Send, Receive or DeadLetter call. Default 100 ms. Starting an instance and parsing a config do not
	// count against it: each gets 2 s, and a wait for a free instance 5 s, or Timeout if that is longer.
	Timeout time.Duration
	// ProcessTimeout bounds a Process call. Default 5 s.
	ProcessTimeout time.Duration

	// InstanceMemory is the most bytes of linear memory for one instance. Default 64 MiB. Its call stack may take
	// a quarter as much again, and at least 1 MiB.
	InstanceMemory int64
	// TotalMemory is the most for all instances together, call stacks included. One plugin gets at most half, or one full
	// instance if that is more. Default 1 GiB.
	TotalMemory int64
	// MaxModuleSize is the largest module in bytes. Default 32 MiB.
	MaxModuleSize int64

	// Instances is how many Send, Receive and DeadLetter calls one plugin runs at once for one queue. For all queues
	// together it runs up to twice as many, and a queue gets another only while it has fewer than are free.
	// Default GOMAXPROCS, at least 4.
	Instances int
	// ProcessInstances is the same for Process calls, which are counted apart so that they never hold up a send.
	// Default 16.
	ProcessInstances int

	// CacheDir keeps compiled code between runs; see [DefaultCacheDir]. It holds native code, so only this user should
	// be able to write to it. If it is empty or unusable, every start compiles afresh, as small modules always do.
	CacheDir string
}

// DefaultCacheDir returns the folder in the user's cache directory that a gateway uses too, or "" if there is none.
func DefaultCacheDir() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "sluice")
}

func (o Options) withDefaults() Options {
	o.Timeout = positiveOr(o.Timeout, 100*time.Millisecond)
	o.ProcessTimeout = positiveOr(o.ProcessTimeout, 5*time.Second)
	o.TotalMemory = positiveOr(o.TotalMemory, 1<<30)
	o.InstanceMemory = min(positiveOr(o.InstanceMemory, 64<<20), o.TotalMemory, 1<<31-1)
	o.MaxModuleSize = positiveOr(o.MaxModuleSize, 32<<20)
	o.Instances = positiveOr(o.Instances, max(4, runtime.GOMAXPROCS(0)))
	o.ProcessInstances = positiveOr(o.ProcessInstances, 16)
	return o
}

// waits are the time limits that follow from the options.
type waits struct {
	start    time.Duration // for an instance to start, or to parse a config
	instance time.Duration // for an instance to come free
	idle     time.Duration // an unused instance is kept at least this long, and is gone after twice that
}

func (o Options) waits() waits {
	return waits{start: max(2*time.Second, o.Timeout), instance: max(5*time.Second, o.Timeout), idle: time.Minute}
}

func positiveOr[T ~int | ~int64](value, fallback T) T { return cmp.Or(max(value, 0), fallback) }
