package cli

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// shorten cuts text to at most width characters.
func shorten(text string, width int) string {
	if utf8.RuneCountInString(text) <= width {
		return text
	}
	return string([]rune(text)[:width-1]) + "…"
}

// formatCount groups digits: 1,234,567.
func formatCount[N int | int64](n N) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// countOf is "1 message" or "1,200 messages".
func countOf[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return formatCount(n) + " " + noun + "s"
}

// formatBytes rounds a size for reading: 512B, 1.5MiB.
func formatBytes(n int64) string {
	size, units := float64(n), []string{"B", "KiB", "MiB", "GiB", "TiB"}
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return strings.TrimSuffix(strconv.FormatFloat(size, 'f', 1, 64), ".0") + units[0]
}

// formatAge rounds a duration to its two largest units: 42s, 3m5s, 2d4h.
func formatAge(d time.Duration) string {
	switch {
	case d >= parse.Day:
		d = d.Truncate(time.Hour)
	case d >= time.Hour:
		d = d.Truncate(time.Minute)
	}
	return parse.FormatDuration(max(d, 0).Truncate(time.Second))
}

// formatSetting spells an attribute's or a policy key's value as a person would type it.
func formatSetting(name string, value any) string {
	ends := func(suffixes ...string) bool {
		for _, suffix := range suffixes {
			if strings.HasSuffix(strings.ToLower(name), suffix) {
				return true
			}
		}
		return false
	}
	switch value := value.(type) {
	case string:
		return value
	case float64:
		if ends("seconds", "timeout", "period", "backoff") {
			return parse.FormatDuration(time.Duration(value * float64(time.Second)))
		}
		if ends("bytes", "size") {
			return parse.Size(value).String()
		}
		return strconv.FormatFloat(value, 'f', -1, 64)
	case []any:
		if ends("backoff") {
			steps := make([]string, len(value))
			for i, step := range value {
				steps[i] = formatSetting(name, step)
			}
			return strings.Join(steps, ",")
		}
	}
	text, _ := safeJSON(value, "") // it came from JSON
	return text
}

// formatSettings puts settings on one line, with hooks by their plugins' names alone.
func formatSettings(settings map[string]any) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		value := formatSetting(name, settings[name])
		if hooks, ok := settings[name].([]any); ok && name == "x-hooks" {
			var plugins []string
			for _, hook := range hooks {
				entry, _ := hook.(map[string]any)
				plugins = append(plugins, fmt.Sprint(entry["plugin"]))
			}
			value = strings.Join(plugins, ",")
		}
		pairs = append(pairs, name+"="+value)
	}
	return strings.Join(pairs, " ")
}
