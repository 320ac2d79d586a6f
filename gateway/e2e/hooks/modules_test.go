package hooks

import (
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/sluicemq/sluice/plugins"
)

// guest builds testdata/guest once, and fills the compile cache, so that the gateways do not all compile side by side.
var guest = sync.OnceValues(func() ([]byte, error) {
	dir, err := os.MkdirTemp("", "guest")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "guest.wasm")
	build := exec.Command("go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", file, "./testdata/guest")
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if output, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building the guest: %w\n%s", err, output)
	}
	module, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	host := plugins.NewHost(plugins.Options{CacheDir: plugins.DefaultCacheDir(), Timeout: time.Minute})
	defer host.Close()
	if _, err := host.LoadBundled(context.Background(), "route"); err != nil {
		return nil, err
	}
	_, err = host.Load(context.Background(), "sender", module)
	return module, err
})

func sized(data []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data...)
}

func field(tag byte, value []byte) []byte { return append([]byte{tag}, sized(value)...) }

func intField(tag byte, n uint64) []byte { return field(tag, binary.LittleEndian.AppendUint64(nil, n)) }

// stamper is a tiny module whose send hook sets the attribute "version".
func stamper(version string) []byte { return paddedStamper(version, 0) }

// paddedStamper also holds so many bytes of data, up to 256 KiB.
func paddedStamper(version string, padding int) []byte {
	return assemble(nil, field(2, slices.Concat(sized([]byte("version")), sized([]byte("String")), sized([]byte(version)))), padding)
}

// fussy is a tiny module that refuses every config.
func fussy() []byte {
	return assemble(slices.Concat(intField(32, 1), field(33, []byte("no config suits me"))), nil, 0)
}

// assemble makes a module with a send hook, and fixed replies to configure and send.
func assemble(configure, send []byte, padding int) []byte {
	vector := func(data []byte) []byte { return append(binary.AppendUvarint(nil, uint64(len(data))), data...) }
	name := func(text string) []byte { return vector([]byte(text)) }
	section := func(id byte, parts ...[]byte) []byte { return append([]byte{id}, vector(slices.Concat(parts...))...) }
	i32 := func(n int) []byte { return []byte{0x41, byte(n) | 0x80, byte(n >> 7)} }

	var data []byte
	code := []byte{0} // no locals
	for op, reply := range [][]byte{intField(37, 4), configure, send} {
		// if op == local 0 { output(offset, length) }
		code = slices.Concat(code, []byte{0x20, 0}, i32(op), []byte{0x46, 0x04, 0x40}, i32(len(data)), i32(len(reply)), []byte{0x10, 0, 0x0b})
		data = append(data, reply...)
	}
	return slices.Concat(
		[]byte("\x00asm\x01\x00\x00\x00"),
		section(1, []byte{2, 0x60, 2, 0x7f, 0x7f, 0, 0x60, 3, 0x7f, 0x7f, 0x7f, 0}),
		section(2, []byte{1}, name("sluice_v1"), name("output"), []byte{0, 0}),
		section(3, []byte{1, 1}),
		section(5, []byte{1, 0, 5}),
		section(7, []byte{2}, name("memory"), []byte{2, 0}, name("sluice_call_v1"), []byte{0, 1}),
		section(10, []byte{1}, vector(append(code, 0x0b))),
		section(11, []byte{1, 0}, i32(0), []byte{0x0b}, vector(append(data, make([]byte, padding)...))),
	)
}
