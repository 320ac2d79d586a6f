package redisq_test

import (
	"cmp"
	"errors"
	"runtime/debug"
	"strings"
)

// failer is a test, or a run of a property test.
type failer interface {
	Helper()
	Fatalf(string, ...any)
}

type unexpected struct{ error }

// must takes a call's results as they come, and so has no test to fail: a deferred failOnError does that.
func must[T any](value T, err error) T {
	if err != nil {
		panic(unexpected{err})
	}
	return value
}

func failOnError(t failer) {
	switch cause := recover().(type) {
	case nil:
	case unexpected:
		t.Fatalf("%v\n%s", cause.error, debug.Stack())
	default:
		panic(cause)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func same[T comparable](t failer, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func wantAbove[T cmp.Ordered](t failer, got, bound T) {
	t.Helper()
	if got <= bound {
		t.Fatalf("%v is not above %v", got, bound)
	}
}

func wantError(t failer, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func wantText(t failer, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) {
		t.Fatalf("got %q, want it to contain %q", got, part)
	}
}
