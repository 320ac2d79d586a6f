package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// cpuMeter follows a process's CPU time through the measured stage of a load.
type cpuMeter struct {
	pid         int
	first, last cpuReading
	err         error
}

type cpuReading struct {
	at   time.Time
	used time.Duration
}

// progress is a [bench.Options] Progress.
func (m *cpuMeter) progress(stage string, _ float64, _ string) {
	if stage != "Measuring" || m.err != nil {
		return
	}
	m.last.at = time.Now()
	if m.last.used, m.err = cpuTime(m.pid); m.first.at.IsZero() {
		m.first = m.last
	}
}

func (m *cpuMeter) microsPerMessage(messagesPerSecond int64) (float64, error) {
	if m.err == nil && m.first == m.last {
		m.err = errors.New("the run was too short to read the gateway's CPU time; give a longer -duration")
	}
	return float64((m.last.used - m.first.used).Microseconds()) / m.last.at.Sub(m.first.at).Seconds() / float64(messagesPerSecond), m.err
}

func cpuTime(pid int) (time.Duration, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, fmt.Errorf("measuring CPU time needs Linux: %w", err)
	}
	// After the command's name, the 12th and 13th fields are user and system time, in hundredths of a second.
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	user, userErr := strconv.Atoi(fields[11])
	system, systemErr := strconv.Atoi(fields[12])
	return time.Duration(user+system) * 10 * time.Millisecond, errors.Join(userErr, systemErr)
}
