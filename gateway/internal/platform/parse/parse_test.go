package parse

import (
	"encoding/binary"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

func asUTF16(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestTextIsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "name: café 🙂\nnext: \ufffd\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	var utf32, utf32BE []byte
	for _, r := range "\ufeff" + clean {
		utf32 = binary.LittleEndian.AppendUint32(utf32, uint32(r))
		utf32BE = binary.BigEndian.AppendUint32(utf32BE, uint32(r))
	}
	for name, data := range map[string][]byte{
		"mark":               []byte("\ufeff" + clean),
		"CRLF":               []byte(crlf),
		"CR":                 []byte(strings.ReplaceAll(clean, "\n", "\r")),
		"UTF-16LE":           asUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE":           asUTF16("\ufeff"+clean, binary.BigEndian),
		"UTF-16LE, unmarked": asUTF16(clean, binary.LittleEndian),
		"UTF-16BE, unmarked": asUTF16(clean, binary.BigEndian),
		"UTF-32":             utf32,
		"UTF-32BE":           utf32BE,
	} {
		if got, err := Text(data); err != nil || string(got) != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, _ := Decode([]byte(crlf)); string(got) != crlf {
		t.Errorf("Decode changed line ends: %q", got)
	}
}

func TestTextRefusesWhatItWouldHaveToGuess(t *testing.T) {
	for data, want := range map[string]string{
		"a: 1\nb: caf\xe9\n":               "line 2 is not UTF-8",
		"\xff\xfea\x00b":                   "damaged",
		"\xff\xfea\x00\x3d\xd8":            "damaged",
		"\xff\xfe\x3d\xd8a\x00":            "damaged", // a high surrogate, then a letter
		"\xfe\xff\xde\x42\x00a":            "damaged", // a low surrogate alone
		"\xff\xfe\xfd\xffb":                "damaged", // a true U+FFFD, then half a unit
		"\xff\xfe\x00\x00a\x00\x00":        "damaged", // UTF-32 cut short
		"\xff\xfe\x00\x00\x00\xd8\x00\x00": "damaged", // a surrogate in UTF-32
		"\x00\x00\xfe\xff\x00\x11\x00\x00": "damaged", // past U+10FFFF
		"\x00\x00\xfe\xff\xff\x00\x00a":    "damaged",
	} {
		if _, err := Text([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func check[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range bad {
		if got, err := parse(text); err == nil {
			t.Errorf("%q: got %v, want an error", text, got)
		}
	}
}

func TestParseDuration(t *testing.T) {
	const ninety = 90 * time.Minute
	check(t, Duration, map[string]time.Duration{
		"0": 0, "30": 30 * time.Second, "0.2": 200 * time.Millisecond, "200ms": 200 * time.Millisecond, "4d": 4 * Day,
		"1h30m": ninety, " 1H 30M ": ninety, "1.5 hours": ninety, "90\u00a0mins": ninety, "1 hour and 30 minutes": ninety,
		"PT1H30M": ninety, "01:30:00": ninety, "P1DT1S": Day + time.Second, "2 weeks": 14 * Day,
	}, "", "-1s", "soon", "1h30", "1,5h", "1,500s", "P1M", "1 month", "1:30", "999999999d", "1e3", "5 mss")
}

func TestParseSize(t *testing.T) {
	check(t, ByteSize, map[string]Size{
		"0": 0, "4096": 4096, "1,048,576": MiB, "1MiB": MiB, "1 mib": MiB, "1M": MiB, "1Mi": MiB, "256K": 256 * KiB,
		"1MB": 1e6, "1.5 GB": 1.5e9, "0.5GiB": 512 * MiB, "12 bytes": 12, "2 megabytes": 2e6,
	}, "", "MiB", "-1", "1.5", "1.000", "1,5MB", "1,500 KB", "5s", "5ms", "9999999999TB", "1 MiB extra")
}

func TestParseIntAndBool(t *testing.T) {
	check(t, Int, map[string]int64{"20000": 20000, "20,000": 20000, "20_000": 20000, " -3 ": -3, "010": 10, "7.0": 7},
		"", "1.5", "1.000", "1,5", "0x10", "many")
	check(t, Bool, map[string]bool{"True": true, "yes": true, " ON": true, "no": false, "0": false}, "", "maybe")
}

func TestParseTime(t *testing.T) {
	now := time.Date(2026, 1, 31, 15, 0, 0, 0, time.FixedZone("", 3600))
	at := now.Add(-30 * time.Minute).UnixMilli()
	check(t, func(s string) (int64, error) {
		parsed, err := Time(s, now)
		return parsed.UnixMilli(), err
	}, map[string]int64{
		"now": now.UnixMilli(), "30m": at, "30 minutes ago": at, "-30m": at, "14:30": at, "14:30:00": at,
		"2026-01-31T13:30:00Z": at, "2026-01-31t14:30:00.250+01:00": at + 250, "2026-01-31 14:30": at,
		"2026/1/31 13:30:00 UTC": at, "1769866200": at, "1769866200000": at, "2026-01-31": now.Add(-15 * time.Hour).UnixMilli(),
	}, "", "30", "01/02/2026", "2026-02-31", "later")
}

func TestFormattedValuesReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Int64Range(0, 1<<30).Draw(t, "n") << rapid.IntRange(0, 30).Draw(t, "shift")
		if got, err := Duration(FormatDuration(time.Duration(n))); err != nil || int64(got) != n {
			t.Errorf("duration %s: got %d, %v", FormatDuration(time.Duration(n)), got, err)
		}
		if got, err := ByteSize(Size(n).String()); err != nil || int64(got) != n {
			t.Errorf("size %s: got %d, %v", Size(n), got, err)
		}
	})
}

func TestNearest(t *testing.T) {
	valid := []string{"listen", "max_delay", "max_delayed", "url", "visibility_timeout"}
	for word, want := range map[string]string{
		"lisen": "listen", "max_dealy": "max_delay", "MaxDelayed": "max_delayed", "ulr": "url",
		"visibility": "visibility_timeout", "colour": "", "x": "", "": "",
	} {
		if got := Nearest(word, valid); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
