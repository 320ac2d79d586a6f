package cli

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/cli/bench"
	"github.com/sluicemq/sluice/sdk"
)

func init() { register(benchCommand) }

func benchCommand() *cobra.Command {
	o := bench.Options{Duration: 10 * time.Second, Connections: 64, Batch: 1, Size: 1024, Queues: 1}
	cmd := &cobra.Command{
		Use:   "bench [ATTRIBUTE=VALUE...]",
		Short: "Measure a deployment's throughput and latency",
		Long: `Measure a deployment on queues made for the purpose, with the given attributes. Each
connection sends, receives and deletes in a loop. Then an audit checks that every message
arrived exactly once, and the queues are removed. With a key, every request is signed.

This is real load: it slows whatever else uses the same gateway and Redis.`,
		Example: `  sluice bench
  sluice bench --batch 10 --duration 30s --json
  sluice bench --groups 1000 --locked-backlog 100,000
  sluice bench --wake
  sluice bench x-rewind-seconds=60 x-max-length=100000`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: withClient(func(cmd *cobra.Command, _ *sdk.Client, args []string) error {
			c, err := connectionOf(cmd)
			if err != nil {
				return err
			}
			o.Endpoint, o.KeyID, o.Secret, o.TLS = c.Endpoint, c.KeyID, c.Secret, c.tls
			if o.Attributes, err = settingsOf(cmd, args, nil, ""); err != nil {
				return err
			}
			if err := o.Check(); err != nil {
				return withExitCode(exitUsage, err)
			}
			bar := newProgress(cmd)
			o.Progress = bar.show
			result, err := bench.Run(cmd.Context(), o)
			bar.clear()
			if err != nil {
				return err
			}
			if err := printBench(cmd, o, result); err != nil || result.Lost+result.Repeated == 0 {
				return err
			}
			return fmt.Errorf("the audit failed: %s lost, %s repeated", formatCount(result.Lost), formatCount(result.Repeated))
		}),
	}
	flags := cmd.Flags()
	flags.Var((*durationValue)(&o.Duration), "duration", "measure for this long, at most 1h")
	flags.Var((*countValue)(&o.Connections), "connections", "use this many at once")
	flags.Var((*countValue)(&o.Batch), "batch", "put this many messages in a request, 1 to 10")
	flags.Var((*sizeValue)(&o.Size), "size", "send bodies of this size")
	flags.Var((*countValue)(&o.Queues), "queues", "spread the load over this many queues")
	flags.Var((*countValue)(&o.Groups), "groups", "use FIFO queues with this many message groups each")
	flags.Var((*countValue)(&o.Backlog), "backlog", "have this many messages waiting throughout")
	flags.Var((*countValue)(&o.LockedBacklog), "locked-backlog", "with --groups, also hold this many behind one locked group")
	flags.StringVar(&o.Route, "route", "", "send through an entry queue whose route hook tests this `part`: attribute, or field (of a JSON body)")
	flags.BoolVar(&o.Wake, "wake", false, "instead, time single sends until a waiting long poll has the message")
	completeChoices(cmd, "route", "attribute", "field")
	for _, load := range []string{"connections", "batch", "queues", "backlog"} {
		cmd.MarkFlagsMutuallyExclusive("wake", load)
	}
	return clientFlags(cmd)
}

func printBench(cmd *cobra.Command, o bench.Options, r bench.Result) error {
	if wantsJSON(cmd) {
		return printJSON(cmd, r)
	}
	var summary [][]string
	if !o.Wake {
		summary = [][]string{
			{"Load", fmt.Sprintf("%s, %s, %s of %s a request", countOf(o.Connections, "connection"), countOf(o.Queues, "queue"), countOf(o.Batch, "message"), formatBytes(int64(o.Size)))},
			{"Throughput", formatCount(r.MessagesPerSecond) + " messages a second, each sent, received and deleted"},
		}
	}
	summary = append(summary, []string{"Audit", fmt.Sprintf("%s sent, %s lost, %s repeated", formatCount(r.Sent), formatCount(r.Lost), formatCount(r.Repeated))})
	if r.Retries > 0 {
		summary = append(summary, []string{"Retries", countOf(r.Retries, "request") + " turned away as too many, and made again"})
	}
	if err := printTable(cmd, summary); err != nil {
		return err
	}
	fmt.Fprintln(cmd.OutOrStdout())
	rows := [][]string{{"LATENCY", "P50", "P90", "P99", "P99.9", "MAX"}}
	for _, name := range []string{"wake", "send", "receive", "delete"} {
		if l, measured := r.Latency[name]; measured {
			row := []string{name}
			for _, millis := range []float64{l.P50, l.P90, l.P99, l.P999, l.Max} {
				row = append(row, strconv.FormatFloat(millis, 'f', 2, 64)+"ms")
			}
			rows = append(rows, row)
		}
	}
	return printTable(cmd, rows)
}
