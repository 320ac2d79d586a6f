package toolchain

import (
	"context"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// rustTargets are the two names of one target; Rust 1.78 introduced the first.
// WASI is what makes the standard library's clock, randomness and println! work.
var rustTargets = []string{"wasm32-wasip1", "wasm32-wasi"}

// rust is an installation that can compile to WebAssembly.
type rust struct {
	cargo, rustc, target string
	linker               string // set if it must borrow another installation's
}

// findRust returns the first installation with the target. Machines often have two, rustup's and the
// system's, and the one that comes first on the PATH need not be the one that has it.
func findRust(ctx context.Context, j job) (rust, error) {
	var unlinked rust // Debian's has no linker unless its recommended packages were installed
	var spare string
	for folder := range rustFolders(ctx, j) {
		cargo, cargoErr := exec.LookPath(filepath.Join(folder, "cargo"))
		rustc, rustcErr := exec.LookPath(filepath.Join(folder, "rustc"))
		if !filepath.IsAbs(folder) || cargoErr != nil || rustcErr != nil {
			continue
		}
		target, linker := rustTarget(ctx, j, rustc), rustLinker(ctx, j, rustc)
		if target != "" && (linker != "" || onPath("rust-lld")) {
			return rust{cargo: cargo, rustc: rustc, target: target}, nil
		}
		if target != "" && unlinked.target == "" {
			unlinked = rust{cargo: cargo, rustc: rustc, target: target}
		}
		if spare == "" {
			spare = linker
		}
		if unlinked.target != "" && spare != "" {
			unlinked.linker = spare
			return unlinked, nil
		}
	}
	addTarget := "rustup target add " + rustTargets[0]
	if onPath("rustup") {
		return rust{}, &MissingError{Tool: "Rust's WebAssembly target", Install: addTarget}
	}
	viaRustup := " && rustup default stable && " + addTarget
	return rust{}, &MissingError{
		Tool: "Rust 1.63 or later with its WebAssembly target and linker",
		Install: forThisSystem("sudo apt install rustc cargo libstd-rust-dev-wasm32 lld",
			"brew install rustup"+viaRustup, "winget install Rustlang.Rustup"+viaRustup) + " (or see https://rustup.rs/)",
	}
}

// rustFolders yields where an installation may be: the PATH's folders, then rustup's other toolchains.
func rustFolders(ctx context.Context, j job) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
			if !yield(folder) {
				return
			}
		}
		// Each line is a toolchain's name, perhaps a remark in brackets, and its folder.
		for line := range strings.Lines(j.ask(ctx, "rustup", "toolchain", "list", "--verbose")) {
			words := strings.Fields(line)
			for i := range words {
				if !yield(filepath.Join(strings.Join(words[i:], " "), "bin")) {
					return
				}
			}
		}
	}
}

// rustTarget returns the name under which rustc has the target's libraries, or "".
func rustTarget(ctx context.Context, j job, rustc string) string {
	for _, target := range rustTargets {
		if exists(j.ask(ctx, rustc, "--print", "target-libdir", "--target", target)) {
			return target
		}
	}
	return ""
}

// rustLinker returns the linker that came with rustc, or "".
func rustLinker(ctx context.Context, j job, rustc string) string {
	linker, _ := exec.LookPath(filepath.Join(j.ask(ctx, rustc, "--print", "target-libdir"), "..", "bin", "rust-lld"))
	if !filepath.IsAbs(linker) {
		return ""
	}
	return linker
}
