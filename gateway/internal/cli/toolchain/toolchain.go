// Package toolchain compiles a plugin's folder to WebAssembly with its language's own compiler.
package toolchain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// Output is the file that Build leaves in the plugin's folder.
const Output = "plugin.wasm"

// Language is one that plugins can be written in.
type Language struct {
	Name    string
	aliases []string
	marker  string // the file by which a folder is known to be in this language
	build   func(context.Context, job) error
}

// Languages lists them, the default first.
var Languages = []Language{
	{"go", []string{"golang"}, "go.mod", buildGo},
	{"rust", []string{"rs"}, "Cargo.toml", buildRust},
	{"assemblyscript", []string{"as", "ts"}, "asconfig.json", buildAssemblyScript},
}

// Names returns the languages' names.
func Names() []string {
	names := make([]string, len(Languages))
	for i, lang := range Languages {
		names[i] = lang.Name
	}
	return names
}

// Named finds a language by its name or a usual abbreviation, in any letter case.
func Named(name string) (Language, error) {
	for _, lang := range Languages {
		for _, known := range append([]string{lang.Name}, lang.aliases...) {
			if strings.EqualFold(known, strings.TrimSpace(name)) {
				return lang, nil
			}
		}
	}
	return Language{}, fmt.Errorf("unknown language %q; choose one of %s", name, strings.Join(Names(), ", "))
}

// MissingError says that a toolchain is not installed, and how to install it.
type MissingError struct{ Tool, Install string }

func (e *MissingError) Error() string {
	return fmt.Sprintf("building this plugin needs %s; install it with: %s", e.Tool, e.Install)
}

// forThisSystem picks the install command that suits the operating system.
func forThisSystem(linux, macOS, windows string) string {
	switch runtime.GOOS {
	case "darwin":
		return macOS
	case "windows":
		return windows
	}
	return linux
}

// Build compiles the plugin in dir and returns the module's path. Each command, and what it prints, goes to log.
func Build(ctx context.Context, dir string, log io.Writer) (string, error) {
	lang, err := detect(dir)
	if err != nil {
		return "", err
	}
	abs, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if err := lang.build(ctx, job{abs, log}); err != nil {
		return "", err
	}
	return filepath.Join(dir, Output), nil
}

func detect(dir string) (Language, error) {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return Language{}, fmt.Errorf("there is no folder %s; start a plugin with: sluice plugin new %s", dir, dir)
	case err != nil:
		return Language{}, err
	case !info.IsDir():
		return Language{}, fmt.Errorf("%s is a file; name the plugin's folder", dir)
	}
	for _, lang := range Languages {
		if exists(dir, lang.marker) {
			return lang, nil
		}
	}
	// A Go plugin may be one package of a larger module.
	if exists(dir, "main.go") {
		return Languages[0], nil
	}
	return Language{}, fmt.Errorf("%s holds no plugin: it has no go.mod, Cargo.toml or asconfig.json; start one with: sluice plugin new DIR", dir)
}

func exists(path ...string) bool {
	_, err := os.Stat(filepath.Join(path...))
	return err == nil
}

func onPath(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}

// job is one build.
type job struct {
	dir string
	log io.Writer
}

// command prepares a program to run in the plugin's folder, with env added to the environment.
func (j job) command(ctx context.Context, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = j.dir
	cmd.Env = append(cmd.Environ(), env...)
	return cmd
}

// ask returns what a program prints, or "" if it fails.
func (j job) ask(ctx context.Context, program string, args ...string) string {
	answer, err := j.command(ctx, nil, program, args...).Output()
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(answer))
}

// run shows a command, as one would type it in the plugin's folder, and runs it.
// What it prints goes to stdout or, if that is nil, to the log.
func (j job) run(ctx context.Context, stdout io.Writer, env []string, program string, args ...string) error {
	fmt.Fprintln(j.log, strings.TrimSpace(strings.Join(env, " ")+" "+program+" "+strings.Join(args, " ")))
	cmd := j.command(ctx, env, program, args...)
	cmd.Stdout, cmd.Stderr = stdout, j.log
	if stdout == nil {
		cmd.Stdout = j.log
	}
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("the build failed: %s: %w", filepath.Base(program), cmp.Or(ctx.Err(), err))
	}
	return nil
}
