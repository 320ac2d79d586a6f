package plugins_test

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sluicemq/sluice"
)

// guestSources names each language's guest in testdata/conformance.
var guestSources = map[string]string{"go": "main.go", "rust": "lib.rs", "assemblyscript": "index.ts"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// conformanceGuest gives Rust and AssemblyScript what Go's build cache gives Go: a guest is built again only when
// something that goes into it has changed. CI always builds.
func conformanceGuest(t *testing.T, language string) []byte {
	inputs := fingerprint(t, sluice.PluginSDKs(), os.DirFS("testdata/conformance"),
		os.DirFS("../gateway/internal/cli/scaffold"), os.DirFS("../gateway/internal/cli/toolchain"))
	cache, err := os.UserCacheDir()
	if err != nil || language == "go" || os.Getenv("CI") != "" {
		return buildConformanceGuest(t, language)
	}
	file := filepath.Join(cache, "sluice", "test-guests", language+"-"+inputs+".wasm")
	module, err := os.ReadFile(file)
	if err != nil {
		module = buildConformanceGuest(t, language)
		// Another run of this test must not see half a file.
		if draft := file + rand.Text(); os.MkdirAll(filepath.Dir(file), 0o700) == nil && os.WriteFile(draft, module, 0o600) == nil {
			_ = os.Rename(draft, file)
		}
	}
	return module
}

func fingerprint(t *testing.T, trees ...fs.FS) string {
	hash := sha256.New()
	for _, tree := range trees {
		must(t, fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(tree, name)
			fmt.Fprintf(hash, "%s %d %s", name, len(content), content)
			return err
		}))
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

// buildConformanceGuest builds a guest as an author would: in a new plugin's folder, with its copy of the SDK.
func buildConformanceGuest(t *testing.T, language string) []byte {
	lacks := t.Skipf
	if os.Getenv("CI") != "" {
		lacks = t.Fatalf
	}
	dir, source := t.TempDir(), filepath.Join("testdata", "conformance", guestSources[language])
	build := exec.CommandContext(t.Context(), "go", "run", "../gateway/internal/cli/scaffold/testdata/build", dir, language, source)
	if language == "assemblyscript" {
		// Tests download nothing, so the compiler is the SDK's own.
		packages, err := filepath.Abs("../sdk/assemblyscript/node_modules")
		must(t, err)
		if _, err := os.Stat(packages); err != nil {
			lacks("the AssemblyScript compiler is not installed; run npm ci in sdk/assemblyscript")
		}
		build.Args = append(build.Args, packages)
	}
	if out, err := build.CombinedOutput(); err != nil && strings.Contains(string(out), "install it with") {
		lacks("%s", out)
	} else if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	module, err := os.ReadFile(filepath.Join(dir, "plugin.wasm"))
	must(t, err)
	return module
}
