package message

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

// FuzzValidText holds the word-at-a-time scan against the rule as SQS states it.
func FuzzValidText(f *testing.F) {
	for offset := range 17 {
		for _, s := range []string{"\x00", "\x1f", " ", "\x7f", "\t\n\r", "\x80", "\xff", "é", "\xed\xa0\x80", "\uFFFD", "\uFFFE", "😀"} {
			f.Add(strings.Repeat("x", offset) + s + "and a plain tail")
		}
	}
	f.Fuzz(func(t *testing.T, s string) {
		want := utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool {
			allowed := r == 0x9 || r == 0xA || r == 0xD || 0x20 <= r && r <= 0xD7FF || 0xE000 <= r && r <= 0xFFFD || 0x10000 <= r
			return !allowed
		})
		if got := ValidText(s); got != want {
			t.Errorf("validText(%q) = %v", s, got)
		}
	})
}

func BenchmarkCheckMessage(b *testing.B) {
	rules := NewRules(config.Default().Limits)
	m := redisq.Message{Body: strings.Repeat("x", 1024)}
	b.ReportAllocs()
	for b.Loop() {
		if err := rules.Check(&m); err != nil {
			b.Fatal(err)
		}
	}
}
