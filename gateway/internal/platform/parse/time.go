package parse

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is 24 hours.
const Day = 24 * time.Hour

var durationUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond,
	"ms": time.Millisecond, "msec": time.Millisecond, "milli": time.Millisecond, "millisecond": time.Millisecond,
	"s": time.Second, "sec": time.Second, "second": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour,
	"d": Day, "day": Day, "w": 7 * Day, "wk": 7 * Day, "week": 7 * Day,
}

var (
	durationPart = regexp.MustCompile(`^([\d.][\d.,_]*) ?(\pL+)\.?,? ?(?:and )?`)
	isoDuration  = regexp.MustCompile(`^p((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?$`)
	clockTime    = regexp.MustCompile(`^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$`)
)

// Duration reads "90s", "4d", "1h30m", "1.5 hours", "PT30S", "01:30:00"
// and the like. A bare number is seconds, as everywhere in SQS.
func Duration(s string) (time.Duration, error) {
	rest := tidy(s)
	if n, ok := scale(rest, int64(time.Second)); ok {
		return time.Duration(n), nil
	}
	rest = isoDuration.ReplaceAllString(rest, "${1}${2}")
	rest = clockTime.ReplaceAllString(rest, "${1}h${2}m${3}s")
	var total time.Duration
	for {
		part := durationPart.FindStringSubmatch(rest)
		if part == nil {
			break
		}
		unit, known := durationUnits[part[2]]
		if !known && len(part[2]) > 2 && !strings.HasSuffix(part[2], "ss") {
			unit, known = durationUnits[strings.TrimSuffix(part[2], "s")]
		}
		n, ok := scale(part[1], int64(unit))
		if !known || !ok || time.Duration(n) > math.MaxInt64-total {
			break
		}
		total += time.Duration(n)
		if rest = rest[len(part[0]):]; rest == "" {
			return total, nil
		}
	}
	return 0, fmt.Errorf("%q is not a duration; write it like 200ms, 90s, 1h30m or 4d", s)
}

// FormatDuration spells d as Duration reads it: "4d", "1h30m", "200ms".
func FormatDuration(d time.Duration) string {
	if d < time.Second {
		return d.String()
	}
	var text string
	for _, name := range []string{"d", "h", "m"} {
		if unit := durationUnits[name]; d >= unit {
			text += strconv.FormatInt(int64(d/unit), 10) + name
			d %= unit
		}
	}
	if d > 0 {
		text += d.String()
	}
	return text
}

// Time reads "now", a time ago ("10m", "10m ago", "-10m"), RFC 3339 and
// its looser spellings, a time of today ("14:30"), or Unix seconds or
// milliseconds. A time without a zone is in now's.
func Time(s string, now time.Time) (time.Time, error) {
	text := tidy(s)
	if text == "now" {
		return now, nil
	}
	if n, err := strconv.ParseUint(text, 10, 63); err == nil {
		switch len(text) {
		case 10:
			return time.Unix(int64(n), 0), nil
		case 13:
			return time.UnixMilli(int64(n)), nil
		}
		return time.Time{}, fmt.Errorf("%q needs a unit, as in %ss or %sm ago", s, text, text)
	}
	if t, ok := calendarTime(strings.ToUpper(text), now); ok {
		return t, nil
	}
	if d, err := Duration(strings.TrimPrefix(strings.TrimSuffix(text, " ago"), "-")); err == nil {
		return now.Add(-d), nil
	}
	return time.Time{}, fmt.Errorf("%q is not a time; write it like 10m (ago), 14:30 or 2026-01-31T14:30:00Z", s)
}

func calendarTime(text string, now time.Time) (time.Time, bool) {
	text = strings.Replace(strings.ReplaceAll(text, "/", "-"), " UTC", "Z", 1)
	if t, err := time.ParseInLocation("2006-1-2", text, now.Location()); err == nil {
		return t, true
	}
	today := now.Format("2006-01-02 ")
	for _, candidate := range []string{strings.Replace(text, "T", " ", 1), today + text} {
		for _, clock := range []string{"15:04:05", "15:04"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700"} {
				if t, err := time.ParseInLocation("2006-1-2 "+clock+zone, candidate, now.Location()); err == nil {
					return t, true
				}
			}
		}
	}
	return time.Time{}, false
}
