package parse

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Size is a number of bytes.
type Size int64

// Binary units of Size.
const (
	KiB Size = 1 << (10 * (iota + 1))
	MiB
	GiB
)

// String spells the size in the largest unit that divides it, so that
// ByteSize reads it back exactly.
func (s Size) String() string {
	switch {
	case s != 0 && s%GiB == 0:
		return fmt.Sprintf("%dGiB", s/GiB)
	case s != 0 && s%MiB == 0:
		return fmt.Sprintf("%dMiB", s/MiB)
	case s != 0 && s%KiB == 0:
		return fmt.Sprintf("%dKiB", s/KiB)
	}
	return fmt.Sprintf("%dB", int64(s))
}

var sizeUnits = map[string]Size{
	"": 1, "b": 1, "byte": 1,
	"kb": 1e3, "kilobyte": 1e3, "k": KiB, "ki": KiB, "kib": KiB, "kibibyte": KiB,
	"mb": 1e6, "megabyte": 1e6, "m": MiB, "mi": MiB, "mib": MiB, "mebibyte": MiB,
	"gb": 1e9, "gigabyte": 1e9, "g": GiB, "gi": GiB, "gib": GiB, "gibibyte": GiB,
	"tb": 1e12, "terabyte": 1e12, "t": 1024 * GiB, "ti": 1024 * GiB, "tib": 1024 * GiB,
}

// ByteSize reads "1048576", "1MiB", "1.5 gb" and the like. KB, MB and GB are
// powers of 1,000; KiB, MiB, GiB and a lone K, M or G are powers of 1,024.
func ByteSize(s string) (Size, error) {
	text := tidy(s)
	digits := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz ")
	unit, known := sizeUnits[strings.TrimSuffix(strings.TrimSpace(text[len(digits):]), "s")]
	n, ok := scale(digits, int64(unit))
	if !known || !ok || strings.HasSuffix(text, "ms") || text == digits+"s" || unit == 1 && strings.Contains(digits, ".") {
		return 0, fmt.Errorf("%q is not a size; write it like 4096, 256KiB or 1.5MB", s)
	}
	return Size(n), nil
}

// Int reads a whole number, which may be grouped: 20000, 20_000, 20,000.
func Int(s string) (int64, error) {
	text := tidy(s)
	if groupedDigits.MatchString(strings.TrimLeft(text, "+-")) {
		text = separators.Replace(text)
	}
	// "1.0" is whole, but "1.000" is a thousand in half the world.
	n, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number; write it in digits, like 20000", s)
	}
	return n, nil
}

// Bool reads true, yes, on and 1, and their opposites, in any letter case.
func Bool(s string) (bool, error) {
	switch tidy(s) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", s)
}

var (
	groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}([,_' ]\d{3})+$`)
	plainDecimal  = regexp.MustCompile(`^(\d{1,20}(\.\d{0,20})?|\.\d{1,20})$`)
	separators    = strings.NewReplacer(",", "", "_", "", "'", "", " ", "")
)

// tidy lowers the case and reduces every run of any kind of space to one blank.
func tidy(s string) string {
	return strings.ToLower(strings.Join(strings.Fields(s), " "))
}

// scale multiplies a decimal that is not negative by unit, rounding down.
func scale(digits string, unit int64) (int64, bool) {
	if groupedDigits.MatchString(digits) {
		// "1,500" could be one and a half; only a bare count is surely not.
		if unit != 1 && strings.Count(digits, ",") == 1 {
			return 0, false
		}
		digits = separators.Replace(digits)
	}
	if !plainDecimal.MatchString(digits) {
		return 0, false
	}
	n, ok := new(big.Rat).SetString(digits)
	if !ok {
		return 0, false
	}
	n.Mul(n, big.NewRat(unit, 1))
	whole := new(big.Int).Quo(n.Num(), n.Denom())
	return whole.Int64(), whole.IsInt64()
}
