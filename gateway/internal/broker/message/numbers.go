package message

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const maxNumberDigits = 38

var numberPattern = regexp.MustCompile(`^([+-]?)(\d*)(?:\.(\d*))?([eE][+-]?\d{1,9})?$`)

// decimal is the value of a Number attribute.
type decimal struct {
	// trimmed is the number as it was written, without the zeros that do not change it.
	trimmed string
	// digits has no zero at either end, so it is empty for 0.
	sign, digits string
	// The value is at least 10^magnitude, and less than ten times that.
	magnitude int
}

func parseDecimal(s string) (d decimal, ok bool) {
	parts := numberPattern.FindStringSubmatch(s)
	if parts == nil || parts[2]+parts[3] == "" {
		return d, false
	}
	sign, whole, fraction, exponent := parts[1], strings.TrimLeft(parts[2], "0"), strings.TrimRight(parts[3], "0"), parts[4]
	significant := strings.TrimLeft(whole+fraction, "0")
	if significant == "" {
		return decimal{trimmed: "0"}, true
	}
	magnitude, _ := strconv.Atoi(strings.TrimLeft(exponent, "eE"))
	magnitude += len(significant) - len(fraction) - 1
	if whole == "" && parts[2] != "" {
		whole = "0"
	}
	if fraction != "" {
		whole += "." + fraction
	}
	return decimal{sign + whole + exponent, sign, strings.TrimRight(significant, "0"), magnitude}, true
}

// expanded writes d without an exponent.
func (d decimal) expanded() string {
	switch whole := d.magnitude + 1; {
	case !strings.ContainsAny(d.trimmed, "eE"):
		return d.trimmed
	case whole <= 0:
		return d.sign + "0." + strings.Repeat("0", -whole) + d.digits
	case whole < len(d.digits):
		return d.sign + d.digits[:whole] + "." + d.digits[whole:]
	default:
		return d.sign + d.digits + strings.Repeat("0", whole-len(d.digits))
	}
}

func checkNumber(a redisq.Attribute) *fault.Error {
	switch d, ok := parseDecimal(a.Value); {
	case !ok:
		return fault.New(fault.InvalidParameter, "Can't cast the value of message (user) attribute '%s' to a number.", fault.Clip(a.Name)).
			Hint("Write it as in -12.5 or 1e3, without spaces.")
	case len(d.digits) > maxNumberDigits:
		return badAttribute(a.Name, "number value [%s] must contain fewer than %d precision digits.", fault.Clip(a.Value), maxNumberDigits)
	case d.magnitude < -128 || d.magnitude > 126 || d.magnitude == 126 && d.digits != "1":
		return badAttribute(a.Name, "must be a number from 10^-128 to 10^126 in size.")
	}
	return nil
}

// TrimNumbers gives checked attributes as they are stored, leaving the caller's as they were sent.
func TrimNumbers(attributes []redisq.Attribute) []redisq.Attribute {
	return rewriteNumbers(attributes, func(d decimal) string { return d.trimmed })
}

func rewriteNumbers(attributes []redisq.Attribute, write func(decimal) string) []redisq.Attribute {
	stored := attributes
	for i, a := range attributes {
		if BaseType(a.Type) != "Number" {
			continue
		}
		d, _ := parseDecimal(a.Value)
		if written := write(d); written != a.Value {
			stored = slices.Clone(stored)
			stored[i].Value = written
		}
	}
	return stored
}
