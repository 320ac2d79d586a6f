package config

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Describe lists every setting that has a value, one a line, with secrets hidden.
func (c Config) Describe() string {
	if server, err := c.Redis.Server(); err == nil && c.Redis.URL != "" {
		c.Redis.URL = fmt.Sprintf("%s, database %d, TLS %t", server.Address, server.DB, server.TLS)
		c.Redis.Username, c.Redis.Password = server.Username, server.Password
	}
	var out strings.Builder
	describeValue(&out, "", reflect.ValueOf(c))
	return out.String()
}

func describeValue(out *strings.Builder, path string, v reflect.Value) {
	switch value := v.Interface().(type) {
	case time.Duration:
		fmt.Fprintf(out, "%s: %s\n", path, parse.FormatDuration(value))
	case Values:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			fmt.Fprintf(out, "%s: %s\n", join(path, name), value[name])
		}
	case string:
		if value != "" && (strings.HasSuffix(path, ".secret") || strings.HasSuffix(path, ".password")) {
			value = "(hidden)"
		}
		if value != "" {
			fmt.Fprintf(out, "%s: %s\n", path, value)
		}
	case bool, int, parse.Size:
		fmt.Fprintf(out, "%s: %v\n", path, value)
	default:
		if v.Kind() == reflect.Slice {
			for i := range v.Len() {
				describeValue(out, fmt.Sprintf("%s[%d]", path, i), v.Index(i))
			}
			return
		}
		for i, key := range keysOf(v.Type()) {
			describeValue(out, join(path, key), v.Field(i))
		}
	}
}
