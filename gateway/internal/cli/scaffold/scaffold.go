// Package scaffold writes the folder that a new plugin starts from. The folder holds its own copy of the SDK,
// so that it builds without a checkout of Sluice.
package scaffold

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice"
)

// A template is named go.mod.tmpl, for one, because embedding skips a folder that holds a go.mod.
//
//go:embed all:templates
var templates embed.FS

// Kit is what differs between languages.
type Kit struct {
	Source   string // the file to edit
	UnitTest string // the command that runs the plugin's own tests
	sdk      map[string]string
}

// kits gives, in sdk, the place in the new folder of each of an SDK's files and folders.
var kits = map[string]Kit{
	"go": {"main.go", "go test", map[string]string{
		"sdk/hook": "sluice-sdk/sdk/hook",
	}},
	"rust": {"src/lib.rs", "cargo test", map[string]string{
		"sdk/rust/Cargo.toml":   "sluice-sdk/Cargo.toml",
		"sdk/rust/rustfmt.toml": "rustfmt.toml",
		"sdk/rust/src":          "sluice-sdk/src",
	}},
	// A plugin is laid out like the SDK, so it takes over the SDK's compiler settings and pinned versions.
	"assemblyscript": {"assembly/index.ts", "npm install && npm test", map[string]string{
		"sdk/assemblyscript/.npmrc":                 ".npmrc",
		"sdk/assemblyscript/asconfig.json":          "asconfig.json",
		"sdk/assemblyscript/package.json":           "package.json",
		"sdk/assemblyscript/package-lock.json":      "package-lock.json",
		"sdk/assemblyscript/run-tests.js":           "run-tests.js",
		"sdk/assemblyscript/assembly":               "sluice-sdk",
		"sdk/assemblyscript/assembly/tsconfig.json": "assembly/tsconfig.json",
	}},
}

// Write creates a plugin in dir, which may exist if it holds only hidden files, such as .git. It replaces no file.
func Write(dir, language string) (Kit, error) {
	kit, ok := kits[language]
	if !ok {
		return kit, fmt.Errorf("there is no scaffold for %q", language)
	}
	abs, err := filepath.Abs(dir)
	if err != nil {
		return kit, err
	}
	if err := checkEmpty(dir); err != nil {
		return kit, err
	}
	name := packageName(filepath.Base(abs))
	w := folder{dir, strings.NewReplacer(
		"{{name}}", name, "{{source}}", kit.Source, "{{unit_test}}", kit.UnitTest,
		`"name": "sluice-hook"`, `"name": "`+name+`"`, // npm's files
	)}
	for _, from := range []string{"templates/common", "templates/" + language + "-plugin"} {
		if err := w.copy(templates, from, ".", nil); err != nil {
			return kit, err
		}
	}
	for from, to := range kit.sdk {
		if err := w.copy(sluice.PluginSDKs(), from, to, isTest); err != nil {
			return kit, err
		}
	}
	return kit, nil
}

func checkEmpty(dir string) error {
	// Windows, asked to list a file, answers that it does not exist.
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file; name a new or empty folder", dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w; name a new or empty folder", err)
	}
	if i := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }); i >= 0 {
		return fmt.Errorf("%s already holds %s; name a new or empty folder", dir, entries[i].Name())
	}
	return nil
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// packageName makes of any folder's name one that Go, Cargo and npm all accept, and that none of them reserves.
func packageName(folder string) string {
	return strings.TrimSuffix("plugin-"+strings.Trim(notInName.ReplaceAllString(strings.ToLower(folder), "-"), "-"), "-")
}

func isTest(name string) bool {
	return strings.HasSuffix(name, "_test.go") || strings.HasSuffix(name, ".test.ts") || strings.Contains(name, "/testdata/")
}

// folder is a plugin being written.
type folder struct {
	dir  string
	fill *strings.Replacer
}

func (w folder) copy(source fs.FS, from, to string, skip func(name string) bool) error {
	return fs.WalkDir(source, from, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || skip != nil && skip(name) {
			return err
		}
		content, err := fs.ReadFile(source, name)
		if err != nil {
			return err
		}
		target := filepath.Join(w.dir, path.Join(to, strings.TrimSuffix(strings.TrimPrefix(name, from), ".tmpl")))
		if _, err := os.Lstat(target); err == nil {
			return nil // the user's own .gitignore, say
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
			return err
		}
		return os.WriteFile(target, []byte(w.fill.Replace(string(content))), 0o644)
	})
}
