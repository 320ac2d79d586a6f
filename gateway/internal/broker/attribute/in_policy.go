package attribute

import (
	"slices"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// policySettings are those that a policy can set, by name. Their ranges are not a profile's.
var policySettings = func() map[string]Setting {
	settings := map[string]Setting{}
	for _, s := range slices.DeleteFunc(settingsFor(config.Limits{}), func(s Setting) bool { return s.PolicyKey == "" }) {
		settings[s.Name] = s
	}
	return settings
}()

// Tighter reports whether a holds back more than b, for two stored values of an attribute that a policy
// can set. isLimit is false where neither can, as with x-overflow.
func Tighter(name, a, b string) (tighter, isLimit bool) {
	switch {
	case name == DeliveryRate, name == GroupDeliveryRate:
		return storedRate(a).PerSecond() < storedRate(b).PerSecond(), true
	case name == Paused:
		return a == "true" && b != "true", true
	case name == PausedUntil:
		return storedTime(a).After(storedTime(b)), true
	case policySettings[name].Type == "integer":
		x, _ := strconv.ParseInt(a, 10, 64)
		y, _ := strconv.ParseInt(b, 10, 64)
		return x < y, true
	}
	return false, false
}

// ReadableInPolicy reports whether a policy's stored value for an attribute still parses.
func ReadableInPolicy(name, value string) bool {
	s, known := policySettings[name]
	if !known {
		s.Type = "integer" // As every release reads a key that it does not know.
	}
	return value != "" && s.checkStored(value) == nil
}
