package redisq

import (
	"crypto/sha1"
	"embed"
	"encoding/hex"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

//go:embed lua
var luaFiles embed.FS

// script is a file at the top of lua/, bundled on first use with the modules that it requires.
type script struct {
	name string

	once        sync.Once
	source, sha any
}

var (
	// applyScript runs every operation on an existing queue.
	applyScript  = &script{name: "apply"}
	createScript = &script{name: "create"}
	dropScript   = &script{name: "drop"}
	repairScript = &script{name: "repair"}
	unlistScript = &script{name: "unlist"}
	probeScript  = &script{name: "probe"}
)

var requirePattern = regexp.MustCompile(`require\('(\w+)'\)`)

// bundle puts lua/loader.lua before the script, with a branch for each module.
func (s *script) bundle() {
	s.once.Do(func() {
		main := readLua(s.name)
		modules := appendRequired(nil, main)
		if s == applyScript {
			// It finds its operations by name. The busiest come first, since the loader tries each in turn.
			files, _ := fs.Glob(luaFiles, "lua/operations/*.lua")
			for _, file := range append([]string{"send", "receive", "delete"}, files...) {
				modules = appendRequired(modules, "require('"+strings.TrimSuffix(path.Base(file), ".lua")+"')")
			}
		}
		var branches strings.Builder
		for _, name := range modules {
			fmt.Fprintf(&branches, "if name == '%s' then return function()\n%s\nend end\n", name, readLua(name))
		}
		source := strings.Replace(readLua("loader"), "--@modules\n", branches.String(), 1) + main
		sum := sha1.Sum([]byte(source))
		s.source, s.sha = source, hex.EncodeToString(sum[:])
	})
}

// appendRequired adds the modules that source needs, directly or not, nearest first.
func appendRequired(modules []string, source string) []string {
	for sources := []string{source}; len(sources) > 0; sources = sources[1:] {
		for _, match := range requirePattern.FindAllStringSubmatch(sources[0], -1) {
			if name := match[1]; !slices.Contains(modules, name) {
				modules, sources = append(modules, name), append(sources, readLua(name))
			}
		}
	}
	return modules
}

func readLua(name string) string {
	for _, folder := range []string{"lua/", "lua/lib/", "lua/operations/"} {
		if text, err := luaFiles.ReadFile(folder + name + ".lua"); err == nil {
			return string(text)
		}
	}
	panic("no Lua file is named " + name)
}
