// Command build is `sluice plugin new` and `sluice plugin build` with a given source file, for the conformance suite in
// package plugins, which cannot import them. Linking the whole of sluice would take longer than that suite.
//
// Usage: build DIR LANGUAGE SOURCE [NODE_MODULES]
package main

import (
	"context"
	"log"
	"os"
	"path/filepath"

	"github.com/sluicemq/sluice/gateway/internal/cli/scaffold"
	"github.com/sluicemq/sluice/gateway/internal/cli/toolchain"
)

func main() {
	if err := build(os.Args[1], os.Args[2], os.Args[3], os.Args[4:]); err != nil {
		log.Fatal(err)
	}
}

func build(dir, language, source string, packages []string) error {
	kit, err := scaffold.Write(dir, language)
	if err != nil {
		return err
	}
	code, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, kit.Source), code, 0o644); err != nil {
		return err
	}
	if len(packages) > 0 {
		if err := os.Symlink(packages[0], filepath.Join(dir, "node_modules")); err != nil {
			return err
		}
	}
	_, err = toolchain.Build(context.Background(), dir, os.Stderr)
	return err
}
