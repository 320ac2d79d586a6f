package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(sendCommand) }

// sender is one run of "sluice send".
type sender struct {
	cmd          *cobra.Command
	client       *sdk.Client
	queue        string
	file, format string
	attributes   []string
	unique       bool
	common       sdk.Message // what the flags give to every message

	tally sendTally
}

func sendCommand() *cobra.Command {
	s := sender{tally: newSendTally()}
	cmd := &cobra.Command{
		Use:   "send QUEUE [BODY]",
		Short: "Send an argument, a file, or each line of standard input",
		Long: `Send the argument as one message, a file as one message, or each line of standard input
as a message, in order and in batches. --format reads a file or standard input another way:

  lines   one message for each line that is not blank
  text    one message, with line ends as LF, less those and any blank lines at its end
  raw     one message, byte for byte
  json    objects with "body", and any of "attributes", "group", "deduplication_id" and
          "delay": one after another, or in a list as 'sluice peek --json' prints

Lines and objects from a pipe are sent as they arrive, and after Ctrl-C until the pipe closes.
The result says if a message was a duplicate, or if a hook routed or dropped it.`,
		Example: `  sluice send jobs 'resize 1.png'
  sluice send jobs --file order.json --delay 10m --attribute tenant=acme -a tries:Number=3
  seq 1000 | sluice send orders.fifo --group shop-1 --unique
  sluice peek jobs --limit 0 --json | sluice send jobs-copy --format json`,
		Args:              argumentsOfUse,
		ValidArgsFunction: completeQueue,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			s.cmd, s.client, s.queue = cmd, client, args[0]
			if err := s.readFlags(); err != nil {
				return err
			}
			if len(args) == 1 {
				return s.report(s.sendInput())
			}
			if s.file != "" || s.format != "" {
				return usageErrorf("--file and --format do not go with a BODY; give one or the other")
			}
			return s.report(s.sendBatch([]inputMessage{{Message: sdk.Message{Body: args[1]}}}))
		}),
	}
	flags := cmd.Flags()
	flags.StringVarP(&s.file, "file", "f", "", "read this `file`; - is standard input")
	flags.StringVar(&s.format, "format", "", "read the input in this `form`: lines, text, raw or json")
	flags.StringArrayVarP(&s.attributes, "attribute", "a", nil, "add `NAME[:TYPE]=VALUE`; a Binary value is base64")
	flags.Var((*durationValue)(&s.common.Delay), "delay", "hide the message for this long, instead of the queue's delay")
	flags.StringVarP(&s.common.GroupID, "group", "g", "", "the `ID` of the message group, which a FIFO queue needs, and a fair queue serves in turn")
	flags.StringVar(&s.common.DeduplicationID, "dedup-id", "", "drop the message if this `ID` was sent in the last five minutes")
	flags.BoolVar(&s.unique, "unique", false, "give each message a random deduplication ID")
	cmd.MarkFlagsMutuallyExclusive("dedup-id", "unique")
	completeChoices(cmd, "format", inputFormats...)
	return clientFlags(cmd)
}

func (s *sender) readFlags() error {
	if s.cmd.Flag("delay").Changed && s.common.Delay == 0 {
		s.common.Delay = sdk.NoDelay
	}
	s.common.Attributes = map[string]sdk.Attribute{}
	for _, text := range s.attributes {
		name, attribute, err := parseAttribute(text)
		if err != nil {
			return err
		}
		if _, twice := s.common.Attributes[name]; twice {
			return usageErrorf("attribute %s is given twice; keep one", name)
		}
		s.common.Attributes[name] = attribute
	}
	return nil
}

func (s *sender) sendInput() error {
	in, name, usual := s.cmd.InOrStdin(), "standard input", "lines"
	if s.file != "" {
		usual = "text"
	}
	format, err := choose("format", cmp.Or(s.format, usual), inputFormats...)
	if err != nil {
		return err
	}
	if s.common.DeduplicationID != "" && (format == "lines" || format == "json") {
		return usageErrorf("with one --dedup-id, every message but the first would be dropped; use --unique, or --format text for one message")
	}
	if s.file != "" && s.file != "-" {
		file, err := os.Open(s.file)
		if err != nil {
			return err
		}
		defer file.Close()
		in, name = file, s.file
	} else if terminalWidth(in) > 0 {
		notef(s.cmd, "Reading messages from the keyboard; end with Ctrl-D.")
	}
	total, err := checkInput(in, format)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return s.stream(in, name, format, total)
}

// complete fills in from the flags what a message leaves open.
func (s *sender) complete(m sdk.Message) sdk.Message {
	attributes := maps.Clone(s.common.Attributes)
	maps.Copy(attributes, m.Attributes)
	m.Attributes = attributes
	m.Delay = cmp.Or(m.Delay, s.common.Delay)
	m.GroupID = cmp.Or(m.GroupID, s.common.GroupID)
	m.DeduplicationID = cmp.Or(m.DeduplicationID, s.common.DeduplicationID)
	if s.unique {
		m.DeduplicationID = rand.Text()
	}
	return m
}

// withHint turns SQS's words for what a FIFO send lacks into this command's flags.
func (s *sender) withHint(err error) error {
	switch text := err.Error(); {
	case strings.Contains(text, "must contain the parameter MessageGroupId"):
		return errors.New("a FIFO queue needs a message group; give one with --group")
	case strings.Contains(text, "ContentBasedDeduplication"):
		return fmt.Errorf("a FIFO queue needs a deduplication ID; add --unique or --dedup-id, or run 'sluice queue set %s --content-dedup'", s.queue)
	}
	return err
}
