package parse

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Rate is Count of something in each Per.
type Rate struct {
	Count int64
	Per   time.Duration
}

const (
	maxRateCount  = 1_000_000_000
	maxRatePeriod = 7 * Day
	// rateScale keeps a count's fraction exact.
	rateScale = 1_000_000
)

var (
	rateParts     = regexp.MustCompile(`^([\d.][\d.,_ ]*?) ?(?:messages?|msgs?|requests?|reqs?|calls?)?(?: ?/ ?| (?:per|an?|every|each) )(.+)$`)
	rateShorthand = regexp.MustCompile(`^([\d.,_ ]+)[rqtm]p([smh])$`)
	// "1.000" is a thousand in half the world.
	dottedThousands = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)
)

// ReadRate reads "50/s", "600 per minute", "1,000/hour", "50 rps", "10/5s", "0.5/s" and the like.
// A bare number is refused, since people mean different periods by it.
func ReadRate(s string) (Rate, error) {
	notRate := fmt.Errorf("%q is not a rate; write a number and a period, like 50/s, 600/m or 1000/h", s)
	parts := rateParts.FindStringSubmatch(rateShorthand.ReplaceAllString(tidy(s), "$1/$2"))
	if parts == nil {
		return Rate{}, notRate
	}
	count, period := strings.TrimSpace(parts[1]), parts[2]
	if strings.Trim(period, "0123456789.,_ ") == "" {
		return Rate{}, notRate
	}
	if !strings.ContainsAny(period[:1], "0123456789.") {
		period = "1" + period
	}
	if whole, err := Int(count); err == nil {
		count = strconv.FormatInt(whole, 10)
	}
	scaled, ok := scale(count, rateScale)
	per, err := Duration(period)
	switch {
	case !ok || err != nil || dottedThousands.MatchString(count):
		return Rate{}, notRate
	case scaled == 0 || scaled > maxRateCount*rateScale:
		return Rate{}, fmt.Errorf("the number in %q must be above 0 and at most %d", s, maxRateCount)
	case per < time.Millisecond || per > maxRatePeriod || per%time.Millisecond != 0:
		return Rate{}, fmt.Errorf("the period in %q must be whole milliseconds, from 1ms to %s", s, FormatDuration(maxRatePeriod))
	}
	// A fraction is whole over a longer period: 0.5/s is 30/m.
	for _, longer := range []time.Duration{per, time.Minute, time.Hour, Day} {
		if times := int64(longer / per); longer%per == 0 && times <= maxRateCount*rateScale/scaled && scaled*times%rateScale == 0 {
			return Rate{scaled * times / rateScale, longer}, nil
		}
	}
	return Rate{}, fmt.Errorf("%q is no whole number in a minute, an hour or a day; write it with a longer period, like 1/90s", s)
}

// String spells the rate so that ReadRate reads it back exactly: "50/s", "10/5s".
func (r Rate) String() string {
	period := FormatDuration(r.Per)
	if len(period) == 2 {
		period = strings.TrimPrefix(period, "1")
	}
	return strconv.FormatInt(r.Count, 10) + "/" + period
}

// PerSecond is for comparing rates.
func (r Rate) PerSecond() float64 { return float64(r.Count) / r.Per.Seconds() }
