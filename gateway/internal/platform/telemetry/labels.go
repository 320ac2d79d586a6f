package telemetry

import (
	"strings"
	"sync"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
)

const (
	// other is the label of whatever is past a bound. No queue or plugin can have this name.
	other = "(other)"
	// maxLabelSets bounds the series of one metric of requests or plugins.
	maxLabelSets = 500
)

type labelValues [3]string

// boundLabels are an attribute set as ready options, so that recording allocates nothing.
type boundLabels struct {
	record []metric.RecordOption
	add    []metric.AddOption
}

type labelCache struct {
	mu   sync.RWMutex
	sets map[labelValues]*boundLabels
}

// get gives the labels for values, which build spells out the first time.
func (c *labelCache) get(values labelValues, build func() []attribute.KeyValue) *boundLabels {
	c.mu.RLock()
	labels := c.sets[values]
	if labels == nil {
		labels = c.sets[labelValues{other}]
	}
	c.mu.RUnlock()
	if labels != nil {
		return labels
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	attributes := build()
	if len(c.sets) >= maxLabelSets {
		values = labelValues{other}
		for i := range attributes {
			attributes[i].Value = attribute.StringValue(other)
		}
	}
	var key labelValues
	for i, value := range values {
		key[i] = strings.Clone(value) // It may share its memory with a request.
	}
	option := metric.WithAttributeSet(attribute.NewSet(attributes...))
	labels = &boundLabels{[]metric.RecordOption{option}, []metric.AddOption{option}}
	if c.sets == nil {
		c.sets = map[labelValues]*boundLabels{}
	}
	c.sets[key] = labels
	return labels
}
