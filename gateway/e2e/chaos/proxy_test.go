//go:build unix

package chaos

import (
	"bufio"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
)

// proxy stands between the gateways and each node of a store. It reads their
// commands, so that a fault can strike just after a chosen operation has run.
type proxy struct {
	commands, connections atomic.Int64
	armed                 atomic.Pointer[trap]
	// swallowed counts the times that all open connections fell silent for good, as behind a firewall that forgot them.
	swallowed atomic.Int64
}

// staging is the step before a send's script: the plain command that brings its large bodies.
const staging = "staging"

// trap loses the next reply to an operation on a queue, and closes that connection.
// The script that follows a caught staging never reaches Redis.
type trap struct {
	operation, queue string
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

// caught is a trap whose operation has been passed on.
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
		if trap := p.armed.Load(); trap != nil && trap.matches(args) && p.armed.CompareAndSwap(trap, nil) {
			pending.Store(&caught{trap, user})
			if trap.operation == staging && out.Flush() == nil {
				_, _ = io.Copy(io.Discard, in)
				return
			}
		}
		// A pipeline goes on in one piece, so that its first reply shows that all of it ran.
		if in.Buffered() == 0 && out.Flush() != nil {
			return
		}
	}
}

// matches reads a script's arguments as redisq/lua/apply.lua does.
func (t *trap) matches(args []string) bool {
	const common, header = 2, 7
	ofQueue := func(key string) bool { return strings.Contains(key, "{"+t.queue+"}") }
	if t.operation == staging {
		return args[0] == "hset" && ofQueue(args[1]) && strings.HasSuffix(args[1], ":bodies")
	}
	if args[0] != "evalsha" {
		return false
	}
	number := func(text string) int {
		n, _ := strconv.Atoi(text)
		return n
	}
	keys, rest := args[3:3+number(args[2])], args[3+number(args[2]):]
	if !slices.ContainsFunc(keys, ofQueue) || !slices.Contains(rest, t.operation) {
		return false
	}
	for rest = rest[common:]; len(rest) > 0; {
		wanted, operations := ofQueue(keys[0]), number(rest[header-1])
		keys, rest = keys[number(rest[header-2]):], rest[header:]
		for range operations {
			if wanted && rest[0] == t.operation {
				return true
			}
			rest = rest[2+number(rest[1]):]
		}
	}
	return false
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
