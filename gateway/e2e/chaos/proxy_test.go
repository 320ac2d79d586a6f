//go:build unix

package chaos

import (
	"bufio"
	"crypto/sha1"
	"encoding/hex"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// proxy stands between the gateways and each node of a store. It reads their
// commands, so that a fault can strike just after a chosen script has run.
type proxy struct {
	commands, connections atomic.Int64
	armed                 atomic.Pointer[trap]
	// swallowed counts the times that all open connections fell silent for good, as behind a firewall that forgot them.
	swallowed atomic.Int64
	// scripts maps a SHA-1 to the name in the script's first line. Each passes here whole before Redis knows it.
	scripts sync.Map
}

// trap loses the next reply to a script on a queue, and closes that connection.
type trap struct {
	script, queue string
	// sprung gets the connection's Redis user, before the gateway can notice anything.
	sprung func(user string)
}

// listen opens a port, and returns it with a function that starts passing it on to a node.
func (p *proxy) listen(t *testing.T) (port string, forward func(node string)) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	_, port, _ = net.SplitHostPort(listener.Addr().String())
	return port, func(node string) {
		go func() {
			for {
				client, err := listener.Accept()
				if err != nil {
					return
				}
				go p.serve(client, node)
			}
		}()
	}
}

// caught is a trap whose script has been passed on.
type caught struct {
	*trap
	user string
}

func (p *proxy) serve(client net.Conn, node string) {
	defer client.Close()
	server, err := net.Dial("tcp", node)
	if err != nil {
		return
	}
	defer server.Close()
	p.connections.Add(1)
	defer p.connections.Add(-1)

	born := p.swallowed.Load()
	server = swallowable{server, func() bool { return p.swallowed.Load() > born }}
	var pending atomic.Pointer[caught]
	go p.passCommands(client, server, &pending)
	for reply := make([]byte, 32<<10); ; {
		n, err := server.Read(reply)
		if c := pending.Swap(nil); c != nil && (n == 0 || reply[0] == '-') {
			p.armed.CompareAndSwap(nil, c.trap) // The script may not have run.
		} else if c != nil {
			c.sprung(c.user)
			return
		}
		if _, failed := client.Write(reply[:n]); err != nil || failed != nil {
			return
		}
	}
}

// swallowable drops all bytes, both ways, once it is swallowed.
type swallowable struct {
	net.Conn
	swallowed func() bool
}

func (c swallowable) Write(p []byte) (int, error) {
	if c.swallowed() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

func (c swallowable) Read(p []byte) (int, error) {
	for {
		if n, err := c.Conn.Read(p); err != nil || !c.swallowed() {
			return n, err
		}
	}
}

func (p *proxy) passCommands(client, server net.Conn, pending *atomic.Pointer[caught]) {
	defer server.Close()
	in, out := bufio.NewReaderSize(client, 64<<10), bufio.NewWriterSize(server, 64<<10)
	for user := ""; ; {
		args, err := readCommand(in, out)
		if err != nil {
			return
		}
		p.commands.Add(1)
		if at := slices.Index(args, password); at > 0 {
			user = args[at-1]
		}
		script, trap := p.scriptOf(args), p.armed.Load()
		if trap != nil && script == trap.script && strings.Contains(args[3], "{"+trap.queue+"}") && p.armed.CompareAndSwap(trap, nil) {
			pending.Store(&caught{trap, user})
		}
		// A pipeline goes on in one piece, so that its first reply shows that all of it ran.
		if in.Buffered() == 0 && out.Flush() != nil {
			return
		}
	}
}

func (p *proxy) scriptOf(args []string) (name string) {
	switch args[0] {
	case "eval":
		sum := sha1.Sum([]byte(args[1]))
		name, _, _ = strings.Cut(strings.TrimPrefix(args[1], "-- "), ":")
		p.scripts.Store(hex.EncodeToString(sum[:]), name)
	case "evalsha":
		known, _ := p.scripts.Load(args[1])
		name, _ = known.(string)
	}
	return name
}

// readCommand parses one RESP array of strings, and copies it to out.
func readCommand(in *bufio.Reader, out *bufio.Writer) ([]string, error) {
	length := func() (int, error) {
		line, err := in.ReadString('\n')
		if err != nil {
			return 0, err
		}
		_, _ = out.WriteString(line) // Flush reports it.
		return strconv.Atoi(strings.TrimSpace(line[1:]))
	}
	count, err := length()
	args := make([]string, count)
	for i := range args {
		size, err := length()
		if err != nil {
			return nil, err
		}
		arg := make([]byte, size+len("\r\n"))
		if _, err := io.ReadFull(in, arg); err != nil {
			return nil, err
		}
		_, _ = out.Write(arg)
		args[i] = string(arg[:size])
	}
	return args, err
}
