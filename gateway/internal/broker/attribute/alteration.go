package attribute

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

// Alteration is a change in an attribute's effective value, after policies. An empty value is unset.
type Alteration struct{ Attribute, Before, After string }

func (a Alteration) String() string {
	return fmt.Sprintf("%s: %q to %q", a.Attribute, fault.Clip(a.Before), fault.Clip(a.After))
}

// Alterations compares two definitions of a queue by their effective attributes.
func (sc *Schema) Alterations(before, after redisq.Definition) (altered []Alteration) {
	was, is := sc.effective(before), sc.effective(after)
	names := maps.Clone(was)
	maps.Copy(names, is)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if was[name] != is[name] {
			altered = append(altered, Alteration{name, was[name], is[name]})
		}
	}
	return altered
}

func (sc *Schema) effective(d redisq.Definition) map[string]string {
	values := sc.ReadBack(FromLabels(d.Labels, LabelPrefix), d.Config.FIFO)
	maps.Copy(values, Enforced(d.Config))
	values[Retention] = strconv.FormatInt(message.WholeSeconds(d.Config.Retention), 10)
	return values
}
