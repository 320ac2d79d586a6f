package released

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

const repository = "../../.."

// release is a commit that users run, and the stored format that it writes.
type release struct {
	commit string
	format int
}

var releases = []release{{"ff4200c", 1}}

// versions is what one release is tested with.
type versions struct {
	release
	released, today string // binaries
	plugin          []byte // testdata/stamp, built with the release's SDK
	cache           string // for compiled plugins
}

func build(t *testing.T, r release) versions {
	redistest.Start(t).Kill() // skips before the builds if there is no Redis
	source := checkOut(t, r.commit)
	must(t, os.CopyFS(filepath.Join(source, "stamp"), os.DirFS("testdata/stamp")))
	plugin, err := os.ReadFile(goBuild(t, source, []string{"GOOS=wasip1", "GOARCH=wasm"}, "-buildmode=c-shared", "./stamp"))
	must(t, err)
	return versions{
		release: r, plugin: plugin, cache: t.TempDir(),
		released: goBuild(t, source, nil, "./gateway/cmd/sluice"), today: goBuild(t, repository, nil, "./gateway/cmd/sluice"),
	}
}

// checkOut unpacks a commit. No installer can bring history, so its lack is a skip in CI too.
func checkOut(t *testing.T, commit string) (dir string) {
	git := redistest.Need(t, "git")
	if _, err := output(exec.CommandContext(t.Context(), git, "-C", repository, "cat-file", "-e", commit+"^{commit}")); err != nil {
		t.Skipf("this copy lacks the git history with commit %s; use a full clone, or run git fetch --unshallow: %v", commit, err)
	}
	archive, err := output(exec.CommandContext(t.Context(), git, "-C", repository, "archive", "--format=zip", "-0", commit))
	must(t, err)
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	must(t, err)
	dir = t.TempDir()
	must(t, os.CopyFS(dir, files))
	return dir
}

func goBuild(t *testing.T, dir string, env []string, args ...string) (built string) {
	built = filepath.Join(t.TempDir(), "built.exe")
	cmd := exec.CommandContext(t.Context(), redistest.Need(t, "go"), append([]string{"build", "-buildvcs=false", "-ldflags=-s", "-o", built}, args...)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	_, err := output(cmd)
	must(t, err)
	return built
}

// output runs a program to its end. An error carries the program's own complaint.
func output(cmd *exec.Cmd) ([]byte, error) {
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, &complaint)
	}
	return out, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
