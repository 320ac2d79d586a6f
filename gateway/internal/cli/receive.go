package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(receiveCommand) }

// longestPoll is the longest wait that every profile allows one receive.
const longestPoll = 20 * time.Second

// receiver is one run of "sluice receive".
type receiver struct {
	cmd              *cobra.Command
	client           *sdk.Client
	queue            string
	max              int
	wait, visibility time.Duration
	delete, follow   bool
	list             jsonList
	received         int
}

func receiveCommand() *cobra.Command {
	r := receiver{max: 1}
	cmd := &cobra.Command{
		Use:   "receive QUEUE",
		Short: "Receive messages as a consumer does",
		Long: `Receive messages as a consumer does, and print each body on a line, with control
characters spelt out; --json gives them exactly, with their IDs and attributes.

Without --delete they come back when their visibility timeout runs out, and each receive
counts toward dead-lettering. To look without touching, use 'sluice peek'.`,
		Example: `  sluice receive jobs --delete
  sluice receive jobs --max 100 --wait 30s --json
  sluice receive jobs --follow --delete`,
		Args:              argumentsOfUse,
		ValidArgsFunction: completeQueue,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			r.cmd, r.client, r.queue, r.list = cmd, client, args[0], jsonList{out: cmd.OutOrStdout()}
			if cmd.Flag("visibility-timeout").Changed && r.visibility == 0 {
				return usageErrorf("--visibility-timeout must be at least 1s; to leave messages visible, use 'sluice peek'")
			}
			if r.max == 0 || r.follow && !cmd.Flag("max").Changed {
				r.max = math.MaxInt
			}
			return r.report(r.run(cmd.Context()))
		}),
	}
	flags := cmd.Flags()
	flags.VarP((*countValue)(&r.max), "max", "n", "stop after this many messages; 0 is all that are ready")
	flags.VarP((*durationValue)(&r.wait), "wait", "w", "wait this long for the first message")
	flags.Var((*durationValue)(&r.visibility), "visibility-timeout", "hide them for this long, instead of the queue's timeout")
	flags.BoolVarP(&r.delete, "delete", "d", false, "delete each message once it is printed")
	flags.BoolVarP(&r.follow, "follow", "f", false, "keep waiting for more, until interrupted; --json prints an object a line")
	cmd.MarkFlagsMutuallyExclusive("wait", "follow")
	return clientFlags(cmd)
}

func (r *receiver) run(ctx context.Context) error {
	giveUp := time.Now().Add(r.wait)
	// Without --delete, a message may time out and return before the queue runs dry.
	printed := map[string]bool{}
	for r.received < r.max {
		o := sdk.ReceiveOptions{Max: min(r.max-r.received, 10), Visibility: r.visibility}
		if r.follow {
			o.Wait = longestPoll
		} else if r.received == 0 {
			o.Wait = min(max(time.Until(giveUp), 0), longestPoll)
		}
		deliveries, err := r.client.Receive(ctx, r.queue, o)
		if err != nil {
			return err
		}
		var receipts []string
		for _, d := range deliveries {
			if ctx.Err() != nil {
				break // Ctrl-C reaches a whole pipeline, so whoever reads the output is stopping too.
			}
			if printed[d.ID] {
				continue
			}
			if !r.delete && !r.follow {
				printed[d.ID] = true
			}
			if err := r.print(d); err != nil {
				return err
			}
			receipts = append(receipts, d.Receipt)
		}
		r.received += len(receipts)
		if r.delete { // what has been printed is deleted even after Ctrl-C
			if err := r.client.Delete(context.WithoutCancel(ctx), r.queue, receipts...); err != nil {
				return err
			}
		}
		if len(receipts) < len(deliveries) && ctx.Err() != nil {
			return ctx.Err()
		}
		if len(receipts) == 0 && !r.follow && (r.received > 0 || time.Until(giveUp) < time.Second/2) {
			break
		}
	}
	return nil
}

func (r *receiver) print(d sdk.Delivery) error {
	switch {
	case !wantsJSON(r.cmd):
		_, err := fmt.Fprintln(r.cmd.OutOrStdout(), safeText(d.Body))
		return err
	case r.follow:
		return printJSONLine(r.cmd, d)
	}
	return r.list.add(d)
}

func (r *receiver) report(err error) error {
	switch {
	case wantsJSON(r.cmd) && !r.follow:
		return r.list.end(err)
	case err != nil || wantsJSON(r.cmd):
	case r.received == 0:
		notef(r.cmd, "No message is ready in %s.", r.queue)
	case !r.delete:
		notef(r.cmd, "Received %s, hidden until the visibility timeout runs out; --delete removes for good.", countOf(r.received, "message"))
	}
	return err
}

// jsonList prints a list as its items come, so that a long one is not held in memory.
type jsonList struct {
	out   io.Writer
	begun bool
}

func (l *jsonList) add(item any) error {
	text, err := safeJSON(item, "")
	if err != nil {
		return err
	}
	before := ",\n  "
	if !l.begun {
		before, l.begun = "[\n  ", true
	}
	_, err = io.WriteString(l.out, before+text)
	return err
}

// end closes the list, also after a failure, so that what was printed can be parsed.
func (l *jsonList) end(failure error) error {
	var err error
	if l.begun {
		_, err = io.WriteString(l.out, "\n]\n")
	} else if failure == nil {
		_, err = io.WriteString(l.out, "[]\n")
	}
	return errors.Join(failure, err)
}
