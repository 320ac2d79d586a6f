package toolchain

import (
	"context"
	"go/version"
	"strings"
)

// oldestGo is the first release that can export functions from WebAssembly.
const oldestGo = "1.24"

func buildGo(ctx context.Context, j job) error {
	release, _, _ := strings.Cut(j.ask(ctx, "go", "env", "GOVERSION"), " ")
	if !onPath("go") || version.IsValid(release) && version.Compare(version.Lang(release), "go"+oldestGo) < 0 {
		return &MissingError{
			Tool:    "Go " + oldestGo + " or later",
			Install: forThisSystem("sudo snap install go --classic", "brew install go", "winget install GoLang.Go") + " (or see https://go.dev/dl/)",
		}
	}
	env := []string{"GOOS=wasip1", "GOARCH=wasm"}
	// A workspace above the folder would refuse a module that it does not list.
	if exists(j.dir, "go.mod") && j.ask(ctx, "go", "env", "GOWORK") != "" && j.ask(ctx, "go", "list", "-find", ".") == "" {
		env = append(env, "GOWORK=off")
	}
	// Without paths and commit stamps, the same source gives the same module, and so the same content hash.
	return j.run(ctx, nil, env, "go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-o", Output, ".")
}
