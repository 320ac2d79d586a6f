package toolchain

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
)

func buildRust(ctx context.Context, j job) error {
	found, err := findRust(ctx, j)
	if err != nil {
		return err
	}
	args := []string{"build", "--lib", "--release", "--target", found.target, "--message-format=json-render-diagnostics"}
	if found.linker != "" {
		// A newer linker warns about the metadata in an older compiler's libraries, and rustc makes warnings fatal.
		args[0] = "rustc"
		args = append(args, "--", "-Clinker="+found.linker, "-Clink-arg=--no-fatal-warnings")
	}
	// Cargo would otherwise take the first rustc on the PATH, which may be another installation's.
	env := []string{"RUSTC=" + found.rustc}
	var report bytes.Buffer
	if err := j.run(ctx, &report, env, found.cargo, args...); err != nil {
		return err
	}
	built := moduleIn(&report)
	if built == "" {
		return errors.New(`cargo built no module; set crate-type = ["cdylib"] under [lib] in Cargo.toml`)
	}
	module, err := os.ReadFile(built)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(j.dir, Output), module, 0o644)
}

// moduleIn finds the module in cargo's report, since its place depends on the user's settings and workspace.
func moduleIn(report *bytes.Buffer) (path string) {
	for line := range bytes.Lines(report.Bytes()) {
		var artifact struct{ Filenames []string }
		if json.Unmarshal(line, &artifact) != nil {
			continue
		}
		for _, name := range artifact.Filenames {
			if filepath.Ext(name) == ".wasm" {
				path = name
			}
		}
	}
	return path
}
