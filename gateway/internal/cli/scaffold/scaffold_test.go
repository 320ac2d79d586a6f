package scaffold

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/cli/toolchain"
)

// Scaffolds are built and run by the tests of package cli, by the conformance suite and by .ci/plugin-sdks.
func TestEveryLanguageHasAWholeScaffold(t *testing.T) {
	for _, language := range toolchain.Names() {
		dir := filepath.Join(t.TempDir(), "new", "My Plugin (2)")
		kit, err := Write(dir, language)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{kit.Source, "samples/order.json", "README.md", ".gitignore", "sluice-sdk"} {
			if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
				t.Errorf("%s: %v", language, err)
			}
		}
		err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := os.ReadFile(filepath.Join(dir, name))
			if strings.HasPrefix(name, "sluice-sdk") && isTest(name) || strings.HasSuffix(name, ".tmpl") {
				t.Errorf("%s: %s was copied", language, name)
			}
			// The second would tie a lock file to one registry.
			for _, unwanted := range []string{"{{name}}", `"resolved"`} {
				if strings.Contains(string(content), unwanted) {
					t.Errorf("%s: %s holds %s", language, name, unwanted)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestWriteSparesTheUsersFiles(t *testing.T) {
	dir := t.TempDir()
	ignore := filepath.Join(dir, ".gitignore")
	if err := os.WriteFile(ignore, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Write(dir, "go"); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(ignore); string(got) != "mine" {
		t.Errorf(".gitignore became %q", got)
	}
	for _, taken := range []string{dir, ignore} {
		if _, err := Write(taken, "rust"); err == nil || !strings.Contains(err.Error(), "name a new or empty folder") {
			t.Errorf("%s: got %v, want a refusal", taken, err)
		}
	}
}

func TestPackageName(t *testing.T) {
	for folder, want := range map[string]string{"My Plugin (2)": "plugin-my-plugin-2", "fmt": "plugin-fmt", "1": "plugin-1", "插件": "plugin"} {
		if got := packageName(folder); got != want {
			t.Errorf("%s: got %s, want %s", folder, got, want)
		}
	}
}
