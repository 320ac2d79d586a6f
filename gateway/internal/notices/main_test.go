package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

// noticesOf runs the tool on a program that links a library with these further files.
func noticesOf(t *testing.T, library map[string]string) (string, error) {
	files := fstest.MapFS{
		"go.mod":               {Data: []byte("module program\ngo 1.26\nrequire example.com/lib v1.2.3\nreplace example.com/lib => ./lib\n")},
		"main.go":              {Data: []byte("package main\nimport _ \"example.com/lib/copied/used\"\nfunc main() {}\n")},
		"LICENSE":              {Data: []byte("the program's own")},
		"lib/go.mod":           {Data: []byte("module example.com/lib\n")},
		"lib/copied/used/x.go": {Data: []byte("package used\n")},
	}
	for name, text := range library {
		files["lib/"+name] = &fstest.MapFile{Data: []byte(text)}
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", files); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err := run(&out, []string{"linux/amd64", "."})
	return out.String(), err
}

func TestTheTextsOfLinkedCodeAreCopied(t *testing.T) {
	got, err := noticesOf(t, map[string]string{
		"Licence.md": "the terms", "NOTICE": "the credit", "copied/LICENSE-MIT": "the copied code's terms",
		"unused/LICENSE": "not linked", "license.go": "package lib",
	})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"example.com/lib v1.2.3: copied/LICENSE-MIT": true, "the terms": true, "the credit": true, "the copied code's terms": true,
		"The Go Authors": true, "not linked": false, "package lib": false, "the program's own": false,
	} {
		if strings.Contains(got, text) != want {
			t.Errorf("has %q: %t, want %t", text, !want, want)
		}
	}
}

func TestAModuleWithoutALicenceIsRefused(t *testing.T) {
	got, err := noticesOf(t, map[string]string{"NOTICE": "the credit"})
	if err == nil || !strings.Contains(err.Error(), "example.com/lib v1.2.3 has no licence file") || got != "" {
		t.Errorf("got %d bytes and the error %v", len(got), err)
	}
}
