// Package redistest starts real redis-server processes for tests.
//
// A test that asks for a missing program is skipped, or fails when the CI
// variable is set. SLUICE_TEST_REDIS_SERVER names another server binary to use,
// such as an older Redis or Valkey.
package redistest

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// Need returns the path of a program, or ends the test naming what it lacks.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed, and CI must run every test", program)
	}
	if err != nil {
		t.Skipf("%s is not installed", program)
	}
	return path
}

// Server is a redis-server on a free loopback port. It ends with its test.
type Server struct {
	// Addr is host:port, and URL the same as a redis:// URL.
	Addr, URL string

	t       testing.TB
	dir     string
	args    []string
	process *os.Process
	exited  chan struct{}
}

// Start runs a server without persistence. Args are redis-server's own, such as
// "--appendonly", "yes", and come last, so they win.
func Start(t testing.TB, args ...string) *Server {
	t.Helper()
	return start(t, `save ""`, args)
}

func start(t testing.TB, settings string, args []string) *Server {
	t.Helper()
	s := &Server{t: t, dir: t.TempDir()}
	t.Cleanup(s.Kill)
	config := filepath.Join(s.dir, "redis.conf")
	// Another process can take the port between finding it and binding it.
	for range 5 {
		if err := os.WriteFile(config, []byte(settings), 0o600); err != nil {
			t.Fatal(err)
		}
		port := freePort(t)
		s.Addr = net.JoinHostPort("127.0.0.1", port)
		s.URL = "redis://" + s.Addr
		s.args = append([]string{config, "--bind", "127.0.0.1", "--port", port, "--dir", s.dir, "--logfile", "redis.log"}, args...)
		if s.launch() {
			return s
		}
	}
	t.Fatalf("redis-server did not start:\n%s", s.log())
	return nil
}

// Client returns a client of the server that is closed with the test.
func (s *Server) Client() *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: s.Addr, ContextTimeoutEnabled: true})
	s.t.Cleanup(func() { _ = client.Close() })
	return client
}

// Dir is the folder in which the server keeps its files.
func (s *Server) Dir() string { return s.dir }

// Kill ends the server as kill -9 does. Its files stay for Restart.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Kill()
		<-s.exited
		s.process = nil
	}
}

// Restart kills the server if it runs, and starts it again on the same port and files.
func (s *Server) Restart() {
	s.t.Helper()
	s.Kill()
	if !s.launch() {
		s.t.Fatalf("redis-server did not restart:\n%s", s.log())
	}
}

// Signal sends a signal to the server, such as SIGSTOP to freeze it.
func (s *Server) Signal(signal os.Signal) {
	s.t.Helper()
	if err := s.process.Signal(signal); err != nil {
		s.t.Fatal(err)
	}
}

// launch starts the process and reports whether it came to accept connections.
func (s *Server) launch() bool {
	s.t.Helper()
	cmd := exec.Command(Need(s.t, cmp.Or(os.Getenv("SLUICE_TEST_REDIS_SERVER"), "redis-server")), s.args...)
	endWithParent(cmd)
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	poll := time.NewTicker(2 * time.Millisecond)
	defer poll.Stop()
	for {
		select {
		case <-exited:
			return false
		case <-ctx.Done():
			s.Kill()
			return false
		case <-poll.C:
			if conn, err := net.Dial("tcp", s.Addr); err == nil {
				_ = conn.Close()
				return true
			}
		}
	}
}

func (s *Server) log() []byte {
	text, _ := os.ReadFile(filepath.Join(s.dir, "redis.log"))
	return text
}

// freePort finds a port that is free together with its Cluster bus port, 10,000 higher.
func freePort(t testing.TB) string {
	t.Helper()
	free := func(port int) bool {
		l, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
		return err == nil && l.Close() == nil
	}
	for range 100 {
		// Both stay below the range from which the kernel numbers outgoing connections,
		// so that nothing takes them while the server is down.
		if port := 11000 + rand.IntN(10000); free(port) && free(port+10000) {
			return strconv.Itoa(port)
		}
	}
	t.Fatal("found no free port")
	return ""
}
