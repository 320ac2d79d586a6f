package cli

import (
	"fmt"
	"strconv"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// durationValue is a flag that takes 90s, 4d and the like.
type durationValue time.Duration

func (*durationValue) Type() string { return "duration" }

func (d *durationValue) String() string {
	if *d == 0 {
		return "0" // which the help leaves out
	}
	return parse.FormatDuration(time.Duration(*d))
}

func (d *durationValue) Set(text string) error {
	parsed, err := parse.Duration(text)
	*d = durationValue(parsed)
	return err
}

// sizeValue is a flag that takes 512, 1KiB and the like.
type sizeValue int

func (*sizeValue) Type() string     { return "size" }
func (s *sizeValue) String() string { return parse.Size(*s).String() }

func (s *sizeValue) Set(text string) error {
	parsed, err := parse.ByteSize(text)
	*s = sizeValue(parsed)
	return err
}

// countValue is a flag that takes a whole number that is not negative, such as 1,000,000.
type countValue int

func (*countValue) Type() string     { return "count" }
func (c *countValue) String() string { return formatCount(int(*c)) }

func (c *countValue) Set(text string) error {
	parsed, err := parse.Int(text)
	if err == nil && parsed < 0 {
		return fmt.Errorf("%d is negative", parsed)
	}
	*c = countValue(parsed)
	return err
}

// numberValue is a flag that takes any whole number.
type numberValue int

func (*numberValue) Type() string     { return "number" }
func (n *numberValue) String() string { return strconv.Itoa(int(*n)) }

func (n *numberValue) Set(text string) error {
	parsed, err := parse.Int(text)
	*n = numberValue(parsed)
	return err
}
