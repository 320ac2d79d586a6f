package attribute

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/redisq"
)

// The attributes that say who goes next, and how fast.
const (
	MaxPriority       = "x-max-priority"
	PriorityAttribute = "x-priority-attribute"
	Fair              = "x-fair"
	DeliveryRate      = "x-delivery-rate"
	MaxInFlight       = "x-max-in-flight"
	GroupDeliveryRate = "x-group-delivery-rate"
	GroupMaxInFlight  = "x-group-max-in-flight"
	// Paused and PausedUntil are two kinds of pause, of which a queue has one at most. So a
	// pause that has run out leaves nothing that says "true".
	Paused      = "x-paused"
	PausedUntil = "x-paused-until"
)

// schedulingFormat is the stored format that brought these attributes.
const schedulingFormat = 2

var schedulingSettings = func() []Setting {
	inFlight := func(name, help string) Setting {
		return Setting{Name: name, Type: "integer", Unit: "messages", Min: new(int64(1)), Max: new(int64(maxCount)), Help: help}
	}
	settings := []Setting{
		{Name: MaxPriority, Type: "integer", Min: new(int64(1)), Max: new(int64(255)),
			Help: "Turns on priorities, from 0 up to this. A message's attribute priority gives its own, and higher goes first."},
		{Name: PriorityAttribute, Type: "text", Default: message.DefaultPriorityAttribute, canonical: canonicalAttributeName,
			Help: "The message attribute that holds the priority."},
		{Name: Fair, Type: "boolean",
			Help: "Message groups take turns, so that one's backlog delays no other. Unset, a standard queue follows limits.fair_queues."},
		{Name: DeliveryRate, Type: "text", canonical: canonicalRate, Help: "The most deliveries over all gateways, such as 50/s, 600/m or 1000/h."},
		inFlight(MaxInFlight, "The most messages in flight. At the limit, a receive gets fewer or waits."),
		{Name: GroupDeliveryRate, Type: "text", canonical: canonicalRate, Help: "The most deliveries for each message group, such as 5/s."},
		inFlight(GroupMaxInFlight, "The most messages in flight for each message group."),
		{Name: Paused, Type: "boolean", Default: "false", Help: "Deliver nothing to anyone. Sends and deletes go on."},
		{Name: PausedUntil, Type: "text", canonical: canonicalTime, Help: "Deliver nothing until this time, such as 2026-01-31T14:30:00Z."},
	}
	for i := range settings {
		settings[i].PolicyKey, settings[i].LeastFormat = strings.TrimPrefix(settings[i].Name, "x-"), schedulingFormat
	}
	return settings
}()

func canonicalAttributeName(name, value string) (string, error) {
	if err := message.CheckAttributeName(value); err != nil {
		return "", BadValue(name, "It must name a message attribute. %s", err.WithoutHint())
	}
	return value, nil
}

func canonicalRate(name, value string) (string, error) {
	rate, err := parse.ReadRate(fault.Clip(value))
	if err != nil {
		return "", BadValue(name, "%v. An empty value removes the limit.", err)
	}
	return rate.String(), nil
}

// canonicalTime demands a zone, since gateways may be in several.
func canonicalTime(name, value string) (string, error) {
	text := strings.Replace(strings.Replace(strings.ToUpper(strings.TrimSpace(value)), " UTC", "Z", 1), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700"} {
		if t, err := time.Parse(layout, strings.Replace(text, " ", "", 1)); err == nil && t.Unix() > 0 && t.UTC().Year() <= 9999 {
			return formatTime(t.Truncate(time.Millisecond)), nil
		}
	}
	return "", BadValue(name, "Must be a date and a time with its zone, such as 2026-01-31T14:30:00Z.")
}

func formatTime(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// storedTime and storedRate give the zero value for an attribute that is unset.
func storedTime(value string) time.Time {
	t, _ := time.Parse(time.RFC3339, value)
	return t.UTC()
}

func storedRate(value string) (rate parse.Rate) {
	if value != "" {
		rate, _ = parse.ReadRate(value)
	}
	return rate
}

// SettlePause takes the two kinds of pause, as one request gives them, and gives Paused as it is stored.
func SettlePause(paused, until string) (string, error) {
	switch {
	case until == "":
		return paused, nil
	case paused == "false":
		return "", BadValue(PausedUntil, "A time to pause until contradicts a pause that is false. Give one of the two.")
	}
	return "", nil
}

// replacePause has a change to one kind of pause end the other kind.
func replacePause(attrs, changes map[string]string) {
	if _, changed := changes[Paused]; changes[PausedUntil] != "" {
		delete(attrs, Paused)
	} else if changed {
		delete(attrs, PausedUntil)
	}
}

// applyScheduling leaves the profile's default off in a format that cannot hold it.
func (sc *Schema) applyScheduling(attrs map[string]string, format int, c *redisq.Config) {
	rate := func(name string) redisq.Rate {
		r := storedRate(attrs[name])
		return redisq.Rate{Messages: r.Count, Per: r.Per}
	}
	c.MaxPriority, c.PriorityAttribute = int(sc.Number(attrs, MaxPriority)), attrs[PriorityAttribute]
	c.DeliveryRate, c.InFlightLimit = rate(DeliveryRate), sc.Number(attrs, MaxInFlight)
	c.GroupDeliveryRate, c.GroupInFlightLimit = rate(GroupDeliveryRate), sc.Number(attrs, GroupMaxInFlight)
	c.Fair = attrs[Fair] == "true" || attrs[Fair] == "" && sc.limits.FairQueues && !c.FIFO && format >= schedulingFormat
	if c.Paused = attrs[Paused] == "true"; !c.Paused && attrs[PausedUntil] != "" {
		c.Paused, c.PausedUntil = true, storedTime(attrs[PausedUntil])
	}
}

// enforcedScheduling is the reverse of applyScheduling.
func enforcedScheduling(c redisq.Config) map[string]string {
	count := func(n int64) string {
		if n == 0 {
			return ""
		}
		return strconv.FormatInt(n, 10)
	}
	rate := func(r redisq.Rate) string {
		if r.Messages == 0 {
			return ""
		}
		return parse.Rate{Count: r.Messages, Per: r.Per}.String()
	}
	values := map[string]string{
		MaxPriority: count(int64(c.MaxPriority)), PriorityAttribute: c.PriorityAttribute, Fair: strconv.FormatBool(c.Fair),
		DeliveryRate: rate(c.DeliveryRate), MaxInFlight: count(c.InFlightLimit),
		GroupDeliveryRate: rate(c.GroupDeliveryRate), GroupMaxInFlight: count(c.GroupInFlightLimit),
		Paused: "", PausedUntil: "",
	}
	if c.Paused && c.PausedUntil.IsZero() {
		values[Paused] = "true"
	} else if c.Paused {
		values[PausedUntil] = formatTime(c.PausedUntil)
	}
	return values
}

// BeyondFormat names one of the checked attributes that a store of this format cannot hold, if
// there is one. Any format can hold a feature that is switched off.
func (sc *Schema) BeyondFormat(attrs map[string]string, format int) string {
	for _, name := range slices.Sorted(maps.Keys(attrs)) {
		s, _ := sc.Setting(name)
		if off := attrs[name] == "" || s.Type == "boolean" && attrs[name] == "false"; !off && s.LeastFormat > format {
			return name
		}
	}
	return ""
}
