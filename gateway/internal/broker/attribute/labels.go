package attribute

import "strings"

// A queue's labels hold its attributes and tags under these prefixes. Other labels are left alone.
const (
	LabelPrefix    = "attribute:"
	TagLabelPrefix = "tag:"
)

// FromLabels picks the labels under a prefix, and strips it.
func FromLabels(labels map[string]string, prefix string) map[string]string {
	picked := map[string]string{}
	for label, value := range labels {
		if name, ok := strings.CutPrefix(label, prefix); ok {
			picked[name] = value
		}
	}
	return picked
}

// SetLabels replaces the labels under a prefix.
func SetLabels(labels map[string]string, prefix string, values map[string]string) {
	for label := range labels {
		if strings.HasPrefix(label, prefix) {
			delete(labels, label)
		}
	}
	for name, value := range values {
		labels[prefix+name] = value
	}
}
