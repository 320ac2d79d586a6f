package toolchain

import (
	"context"
	"path/filepath"
)

func buildAssemblyScript(ctx context.Context, j job) error {
	compiler := filepath.Join("node_modules", "assemblyscript", "bin", "asc.js")
	installed := exists(j.dir, compiler)
	if !onPath("node") || !installed && !onPath("npm") {
		return &MissingError{
			Tool:    "Node.js 20 or later, with npm",
			Install: forThisSystem("sudo snap install node --classic", "brew install node", "winget install OpenJS.NodeJS.LTS") + " (or see https://nodejs.org/)",
		}
	}
	if !installed {
		if err := j.run(ctx, nil, nil, "npm", "install", "--include=dev", "--prefer-offline", "--no-audit", "--no-fund"); err != nil {
			return err
		}
	}
	return j.run(ctx, nil, nil, "node", compiler, "assembly/index.ts", "--outFile", Output)
}
