package previous

import (
	"crypto/sha1"
	"embed"
	"encoding/hex"
	"strings"
	"sync"
)

//go:embed lua
var luaFiles embed.FS

// script is one file of lua/, assembled on first use.
type script struct {
	name string
	// merges is set when the script takes a list of requests.
	merges bool
	// durable is set when its answer waits for Options.WaitReplicas.
	durable bool
	// background is set when no client's message waits for it.
	background bool

	once        sync.Once
	source, sha any
}

var (
	standardShortcutScript = &script{name: "shortcut_standard", merges: true}
	fifoShortcutScript     = &script{name: "shortcut_fifo", merges: true}

	sendScript       = &script{name: "send", merges: true, durable: true}
	receiveScript    = &script{name: "receive", merges: true}
	deleteScript     = &script{name: "delete", merges: true}
	visibilityScript = &script{name: "visibility", merges: true}

	createScript = &script{name: "create"}
	updateScript = &script{name: "update"}
	purgeScript  = &script{name: "purge"}
	dropScript   = &script{name: "drop"}
	unlistScript = &script{name: "unlist"}
	probeScript  = &script{name: "probe"}

	tickScript   = &script{name: "tick", background: true}
	statsScript  = &script{name: "stats", background: true}
	peekScript   = &script{name: "peek", background: true}
	cancelScript = &script{name: "cancel"}
	rewindScript = &script{name: "rewind", durable: true}

	hookCountsScript = &script{name: "hook_counts", background: true}
	checkScript      = &script{name: "check", background: true}
	repairScript     = &script{name: "repair"}

	renewScript      = &script{name: "renew"}
	claimScript      = &script{name: "claim"}
	moveScript       = &script{name: "move"}
	moveInScript     = &script{name: "move_in", durable: true}
	moveOutScript    = &script{name: "move_out"}
	taskStartScript  = &script{name: "task_start"}
	taskCancelScript = &script{name: "task_cancel"}
)

func (s *script) assemble() {
	s.once.Do(func() {
		var source strings.Builder
		include(&source, "lua/"+s.name+".lua", map[string]bool{})
		sum := sha1.Sum([]byte(source.String()))
		s.source, s.sha = source.String(), hex.EncodeToString(sum[:])
	})
}

// include copies a file, putting each fragment that it names in its place, once.
func include(out *strings.Builder, path string, seen map[string]bool) {
	if seen[path] {
		return
	}
	seen[path] = true
	text, err := luaFiles.ReadFile(path)
	if err != nil {
		panic(err)
	}
	for line := range strings.Lines(string(text)) {
		if name, ok := strings.CutPrefix(line, "--@include "); ok {
			include(out, "lua/lib/"+strings.TrimSpace(name)+".lua", seen)
		} else {
			out.WriteString(line)
		}
	}
}
