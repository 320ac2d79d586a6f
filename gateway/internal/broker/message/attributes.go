package message

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const (
	maxAttributes    = 10
	maxAttributeText = 256
)

// BaseType gives String, Number or Binary for a data type such as "Number.float".
func BaseType(dataType string) string {
	base, _, _ := strings.Cut(dataType, ".")
	return base
}

func checkAttributes(attributes []redisq.Attribute) error {
	if len(attributes) > maxAttributes {
		return fault.New(fault.InvalidParameter, "Number of message attributes [%d] exceeds the allowed maximum [%d].", len(attributes), maxAttributes).
			On("MessageAttributes")
	}
	for i, a := range attributes {
		err := cmp.Or(CheckAttributeName(a.Name), checkAttributeType(a), checkAttributeValue(a))
		if slices.ContainsFunc(attributes[:i], func(other redisq.Attribute) bool { return other.Name == a.Name }) {
			err = badAttribute(a.Name, "is given twice.")
		}
		if err != nil {
			return err.On("MessageAttributes")
		}
	}
	return nil
}

func badAttribute(name, problem string, args ...any) *fault.Error {
	return fault.New(fault.InvalidParameter, "Message (user) attribute '%s' %s", fault.Clip(name), fmt.Sprintf(problem, args...))
}

// CheckAttributeName refuses a name that no message attribute can have.
func CheckAttributeName(name string) *fault.Error {
	var problem string
	switch at := strings.IndexFunc(name, forbiddenInName); {
	case HasPrefixFold(name, "aws.") || HasPrefixFold(name, "amazon."):
		return fault.New(fault.InvalidParameter, "You can't use message attribute names beginning with 'AWS.' or 'Amazon'. "+
			"These strings are reserved for internal use.").Hint("Rename '%s'.", fault.Clip(name))
	case name == "":
		return fault.New(fault.InvalidParameter, "Message (user) attribute name must not be empty.")
	case utf8.RuneCountInString(name) > maxAttributeText:
		problem = "must be shorter than 256 bytes."
	case at >= 0:
		found, _ := utf8.DecodeRuneInString(name[at:])
		problem = fmt.Sprintf("contains invalid non-alphanumeric character '#x%X'. "+
			"You can use only alphanumeric characters, hyphens (-), underscores (_), or periods (.).", found)
	case name[0] == '.':
		problem = "must not begin with character '.'."
	case strings.HasSuffix(name, "."):
		problem = "must not end with character '.'."
	case strings.Contains(name, ".."):
		problem = "must not have successive '.' characters."
	default:
		return nil
	}
	return fault.New(fault.InvalidParameter, "Message (user) attribute name %s", problem).Hint("Rename '%s'.", fault.Clip(name))
}

func checkAttributeType(a redisq.Attribute) *fault.Error {
	switch base := BaseType(a.Type); {
	case a.Type == "":
		return badAttribute(a.Name, "must contain a non-empty attribute type.")
	case utf8.RuneCountInString(a.Type) > maxAttributeText:
		return fault.New(fault.InvalidParameter, "Message (user) attribute type must be shorter than 256 bytes.").Hint("Shorten the type of '%s'.", fault.Clip(a.Name))
	case !knownType(a.Type), a.Type == base+".", !ValidText(a.Type):
		return fault.New(fault.InvalidParameter, "The type of message (user) attribute '%s' is invalid. "+
			"You must use only the following supported type prefixes: Binary, Number, String.", fault.Clip(a.Name)).
			Hint("A period and a label may follow, as in Number.float.")
	}
	return nil
}

func knownType(dataType string) bool {
	base := BaseType(dataType)
	return base == "String" || base == "Number" || base == "Binary"
}

func checkAttributeValue(a redisq.Attribute) *fault.Error {
	switch base := BaseType(a.Type); {
	case a.Value == "":
		return badAttribute(a.Name, "must contain a non-empty value of type '%s'.", fault.Clip(a.Type))
	case base == "String" && !ValidText(a.Value):
		return badAttribute(a.Name, "contains invalid characters. The allowed ones are %s.", allowedCharacters)
	case base == "Number":
		return checkNumber(a)
	}
	return nil
}

// WrongField refuses an attribute whose value came in the field of another type. It gives nil for a type that is itself wrong.
func WrongField(name, dataType string) error {
	if !knownType(dataType) {
		return nil
	}
	base, field := BaseType(dataType), "String"
	if base == "Binary" {
		field = base
	}
	return badAttribute(name, "with type '%s' must use field '%s'.", base, field).Hint("Put the value in %sValue.", field).On("MessageAttributes")
}

func forbiddenInName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-' && r != '.'
}
