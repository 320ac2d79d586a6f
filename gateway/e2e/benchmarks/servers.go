package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// servers are the processes of one measurement.
type servers struct {
	dir     string
	running []*exec.Cmd
	redis   string // its address
	binary  string
}

// startFor starts what a scenario runs against, and returns its address.
func (s *servers) startFor(ctx context.Context, sc *scenario, binary string) (address string, err error) {
	if s.dir, err = os.MkdirTemp("", "sluice-benchmark-"); err != nil {
		return "", err
	}
	if sc.load.Floor {
		return s.start(ctx, func(port string) []string {
			return []string{os.Args[0], "-floor", strconv.Itoa(max(1, sc.load.Batch)), "-listen", "127.0.0.1:" + port}
		})
	}
	s.redis, err = s.start(ctx, func(port string) []string {
		return append([]string{"redis-server", "--bind", "127.0.0.1", "--port", port, "--dir", s.dir, "--save", ""}, sc.redis...)
	})
	if err != nil {
		return "", err
	}
	if err := os.WriteFile(s.configFile(), []byte("log: {level: error}\n"+sc.config), 0o600); err != nil {
		return "", err
	}
	s.binary = binary
	return s.startGateway(ctx)
}

func (s *servers) configFile() string { return filepath.Join(s.dir, "sluice.yaml") }

func (s *servers) startGateway(ctx context.Context) (address string, err error) {
	return s.start(ctx, func(port string) []string {
		return []string{s.binary, "serve", "--config", s.configFile(), "--redis", "redis://" + s.redis, "--listen", "127.0.0.1:" + port}
	})
}

// start runs a command on a free port, and waits until it listens.
func (s *servers) start(ctx context.Context, command func(port string) []string) (string, error) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	probe.Close()
	address := probe.Addr().String()
	_, port, _ := net.SplitHostPort(address)
	args := command(port)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stderr = os.Stderr
	if err := cmd.Start(); err != nil {
		return "", err
	}
	s.running = append(s.running, cmd)
	for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			return address, conn.Close()
		}
	}
	return "", fmt.Errorf("%s did not start listening", args[0])
}

// gatewayPID counts on the gateway being started last.
func (s *servers) gatewayPID() int { return s.running[len(s.running)-1].Process.Pid }

func (s *servers) stop() {
	for i := len(s.running) - 1; i >= 0; i-- {
		_ = s.running[i].Process.Kill()
		_ = s.running[i].Wait()
	}
	_ = os.RemoveAll(s.dir)
}
