package parse

import (
	"strings"
	"testing"
)

func TestRatesAsPeopleWriteThem(t *testing.T) {
	for want, spellings := range map[string][]string{
		"50/s":    {"50/s", " 50 / S ", "50/sec", "50/second", "50 per second", "50 a second", "50rps", "50 QPS", "50 msg/s", "50 messages per second", "50/1s", "50.0/s"},
		"600/m":   {"600/m", "600/min", "600 per minute", "600 rpm", "600/60s"},
		"1000/h":  {"1000/h", "1,000/hour", "1_000/hr", "1000 an hour"},
		"100/d":   {"100/day", "100/24h"},
		"10/5s":   {"10/5s", "10 every 5 seconds"},
		"1/1m30s": {"1/90s"},
		"1/100ms": {"1/100ms"},
		"30/m":    {"0.5/s", ".5/s"},
		"36/h":    {"0.01/s"},
	} {
		for _, spelling := range append(spellings, want) {
			if got, err := ReadRate(spelling); err != nil || got.String() != want {
				t.Errorf("%q gives %v, %v; want %s", spelling, got, err, want)
			}
		}
	}
	for cause, spellings := range map[string][]string{
		"like 50/s":       {"", "50", "fast", "/s", "50/", "50/5", "-1/s", "50/month", "1e3/s", "1.000/h", "50/s/s"},
		"above 0":         {"0/s", "2000000000/s"},
		"the period":      {"1/0s", "1/8d", "1/us"},
		"a longer period": {"0.3/d"},
	} {
		for _, spelling := range spellings {
			if got, err := ReadRate(spelling); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%q gives %v, %v; want an error with %q", spelling, got, err, cause)
			}
		}
	}
}
