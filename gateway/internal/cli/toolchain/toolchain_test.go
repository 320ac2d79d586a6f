//go:build linux

package toolchain

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// folderWith makes a folder of executable files.
func folderWith(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(strings.ReplaceAll(content, "$HERE", dir)), 0o700)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// fakeRust makes an installation with these parts, and returns its bin folder.
func fakeRust(t *testing.T, parts ...string) string {
	files := map[string]string{"bin/cargo": "#!/bin/sh", "bin/rustc": "#!/bin/sh\necho $HERE/${4:-native}/lib"}
	for _, part := range parts {
		files[part] = ""
	}
	return filepath.Join(folderWith(t, files), "bin")
}

func TestAMissingToolchainGetsTheCommandThatInstallsIt(t *testing.T) {
	for _, tc := range []struct{ marker, path, want string }{
		{"go.mod", t.TempDir(), "snap install go"},
		{"go.mod", folderWith(t, map[string]string{"go": "#!/bin/sh\necho go1.23.4"}), "Go 1.24 or later"},
		{"asconfig.json", t.TempDir(), "snap install node"},
		{"Cargo.toml", t.TempDir(), "apt install rustc cargo libstd-rust-dev-wasm32 lld"},
		{"Cargo.toml", fakeRust(t, "wasm32-wasi/lib/std"), "apt install rustc cargo libstd-rust-dev-wasm32 lld"},
		{"Cargo.toml", fakeRust(t, "bin/rustup", "native/bin/rust-lld"), "rustup target add wasm32-wasip1"},
	} {
		t.Setenv("PATH", tc.path)
		_, err := Build(t.Context(), folderWith(t, map[string]string{tc.marker: ""}), io.Discard)
		if _, ok := errors.AsType[*MissingError](err); !ok || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%s: got %v, want %s", tc.marker, err, tc.want)
		}
	}
}

func TestFindRustLooksPastInstallationsWithoutTheTarget(t *testing.T) {
	var (
		native   = fakeRust(t, "native/bin/rust-lld")
		current  = fakeRust(t, "native/bin/rust-lld", "wasm32-wasip1/lib/std")
		debian   = fakeRust(t, "bin/rust-lld", "wasm32-wasi/lib/std")
		unlinked = fakeRust(t, "wasm32-wasi/lib/std")
		rustup   = folderWith(t, map[string]string{"rustup": "#!/bin/sh\necho 'beta (active, default) " + filepath.Dir(current) + "'"})
	)
	for path, want := range map[string]rust{
		native + ":" + debian:   {debian + "/cargo", debian + "/rustc", "wasm32-wasi", ""},
		current + ":" + debian:  {current + "/cargo", current + "/rustc", "wasm32-wasip1", ""},
		native + ":" + rustup:   {current + "/cargo", current + "/rustc", "wasm32-wasip1", ""},
		native + ":" + unlinked: {unlinked + "/cargo", unlinked + "/rustc", "wasm32-wasi", filepath.Dir(native) + "/native/bin/rust-lld"},
	} {
		t.Setenv("PATH", path)
		if got, err := findRust(t.Context(), job{t.TempDir(), io.Discard}); err != nil || got != want {
			t.Errorf("got %+v, %v, want %+v", got, err, want)
		}
	}
}

func TestBuildExplainsAWrongFolder(t *testing.T) {
	dir := folderWith(t, map[string]string{"notes": ""})
	for path, want := range map[string]string{dir: "holds no plugin", dir + "/notes": "is a file", dir + "/none": "sluice plugin new"} {
		if _, err := Build(t.Context(), path, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", path, err, want)
		}
	}
}

func TestGoBuildsBelowAWorkspaceAndShowsCompilerErrors(t *testing.T) {
	t.Setenv("GOWORK", "")
	workspace := folderWith(t, map[string]string{
		"go.work": "go 1.24\n", "p/go.mod": "module p\ngo 1.24\n", "p/main.go": "package main\nfunc main() { typo() }\n",
	})
	var log strings.Builder
	if _, err := Build(t.Context(), workspace+"/p", &log); err == nil || !strings.Contains(log.String(), "main.go:2:15: undefined: typo") {
		t.Errorf("got %v and\n%s", err, log.String())
	}
}
