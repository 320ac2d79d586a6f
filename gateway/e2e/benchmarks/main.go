// Benchmarks reproduces the ratios in docs/performance.md. It runs every scenario
// once a round, each on fresh processes on loopback, and reports the median of
// each ratio over the rounds. It needs redis-server on the PATH.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/cli/bench"
)

func main() {
	rounds := flag.Int("rounds", 5, "how often to run each scenario")
	duration := flag.Duration("duration", 3*time.Second, "how long to measure each time")
	only := flag.String("only", "", "run just the ratios whose name matches this `pattern`")
	beside := flag.String("beside", "", "also measure this other sluice `binary`, such as a release, in the same rounds")
	floor := flag.Int("floor", 0, "instead, serve canned replies of this many messages on -listen")
	listen := flag.String("listen", "", "the floor's `address`")
	flag.Func("peer", "also compare with a running SQS server, as `name=port` on 127.0.0.1", addPeer)
	flag.Parse()
	log.SetFlags(0)

	if *floor > 0 {
		log.Fatal(http.ListenAndServe(*listen, bench.Floor(*floor, bodySize)))
	}
	pattern, err := regexp.Compile(*only)
	if err == nil {
		err = run(slices.DeleteFunc(ratios, func(r ratio) bool { return !pattern.MatchString(r.name()) }), *rounds, *duration, *beside)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func addPeer(value string) error {
	name, port, ok := strings.Cut(value, "=")
	if !ok {
		return fmt.Errorf("write it as name=port")
	}
	peer := "http://" + net.JoinHostPort("127.0.0.1", port)
	ratios = append(ratios,
		ratio{single, &scenario{name: name, peer: peer}},
		ratio{batches, &scenario{name: name + " batches", peer: peer, load: bench.Options{Batch: 10}}})
	return nil
}

func run(ratios []ratio, rounds int, duration time.Duration, beside string) error {
	if len(ratios) == 0 {
		return errors.New("-only matches no measure's name")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "sluice-figures-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary := filepath.Join(dir, "sluice")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/sluicemq/sluice/gateway/cmd/sluice").CombinedOutput(); err != nil {
		return fmt.Errorf("building sluice: %w\n%s", err, out)
	}

	var scenarios []*scenario
	for _, r := range ratios {
		for _, s := range []*scenario{r.of, r.to} {
			if s != nil && !slices.Contains(scenarios, s) {
				scenarios = append(scenarios, s)
			}
		}
	}
	builds := []build{{"this tree", binary, map[*scenario][]float64{}}}
	if beside != "" {
		builds = append(builds, build{beside, beside, map[*scenario][]float64{}})
	}
	for round := range rounds {
		for _, s := range scenarios {
			for _, b := range builds {
				figure, err := s.measure(ctx, b.binary, duration)
				if err != nil {
					return fmt.Errorf("%s, %s: %w", s.name, b.name, err)
				}
				b.results[s] = append(b.results[s], figure)
				log.Printf("round %d  %-52s %10.2f  %s", round+1, s.name, figure, b.name)
			}
		}
	}
	return report(ratios, builds)
}

// build is a sluice binary with its figures, one for each round.
type build struct {
	name, binary string
	results      map[*scenario][]float64
}

func report(ratios []ratio, builds []build) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "MEASURE\tBUILD\tMEDIAN\tRANGE\tMEDIAN OF THE FIRST")
	for _, r := range ratios {
		for _, b := range builds {
			values := slices.Clone(b.results[r.of])
			for i, base := range b.results[r.to] {
				values[i] /= base
			}
			fmt.Fprintf(table, "%s\t%s\t%.2f\t%.2f to %.2f\t%.0f\n", r.name(), b.name, median(values), slices.Min(values), slices.Max(values), median(b.results[r.of]))
		}
	}
	return table.Flush()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
