//go:build unix

package chaos

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// documentedBackup returns the manual's commands for taking a snapshot and for restoring it.
func documentedBackup(t *testing.T) (take, restore string) {
	page, err := os.ReadFile("../../../docs/production.md")
	must(t, err)
	_, section, _ := strings.Cut(string(page), "## Backup")
	section, _, _ = strings.Cut(section, "\n## ")
	blocks := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(section, -1)
	if len(blocks) != 2 {
		t.Fatalf("the Backup section of docs/production.md has %d blocks of commands, want 2", len(blocks))
	}
	return blocks[0][1], blocks[1][1]
}

func TestTheDocumentedRestoreBringsMessagesBack(t *testing.T) {
	t.Parallel()
	redistest.Need(t, "redis-cli")
	take, restore := documentedBackup(t)
	for _, appendOnly := range []string{"yes", "no"} {
		t.Run("appendonly "+appendOnly, func(t *testing.T) {
			s, folder := &store{t: t}, t.TempDir()
			n := s.add("--appendonly", appendOnly, "--appendfsync", "always")
			g := startGateway(t, gatewayNames[0], "url: "+n.URL, "")
			w := &world{store: s, gateways: []*gateway{g}}
			run := func(commands string) {
				cmd := exec.Command("sh", "-ec", commands)
				cmd.Dir, cmd.Env = folder, append(os.Environ(), "REDIS_URL="+n.URL, "REDIS_DIR="+n.Dir())
				if output, err := cmd.CombinedOutput(); err != nil {
					t.Fatalf("%s: %v\n%s", commands, err, output)
				}
			}
			send := func(stream string) {
				w.do(func(ctx context.Context, g *gateway) error {
					_, err := g.send(ctx, "kept.fifo", message{stream, 1})
					return err
				})
			}
			w.create("kept.fifo", nil)
			send("before")
			run(take)
			send("after")

			g.kill()
			n.Kill()
			run(restore)
			n.Restart()
			g.start()
			// What was restored must also outlast the next restart.
			n.Restart()
			var batch []delivery
			w.do(func(ctx context.Context, g *gateway) (err error) {
				batch, err = g.receive(ctx, "kept.fifo", 10, 0)
				return err
			})
			if want := (message{"before", 1}).String(); len(batch) != 1 || batch[0].Body != want {
				t.Errorf("got %+v, want only %q", batch, want)
			}
		})
	}
}
