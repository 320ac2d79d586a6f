// Package version tells which build of Sluice is running.
package version

import (
	"fmt"
	"runtime/debug"
)

// release is set by release builds, with the linker's -X flag.
var release string

// Read returns what the Go toolchain stamped into the binary.
func Read() (version string, details []string) {
	version = "devel"
	if info, ok := debug.ReadBuildInfo(); ok {
		if v := info.Main.Version; v != "" && v != "(devel)" {
			version = v
		}
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				details = append(details, fmt.Sprintf("commit %.12s", setting.Value))
			case setting.Key == "vcs.modified" && setting.Value == "true":
				details = append(details, "with local changes")
			}
		}
	}
	if release != "" {
		version = release
	}
	return version, details
}
