package broker

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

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
		return errorf(InvalidParameter, "Number of message attributes [%d] exceeds the allowed maximum [%d].", len(attributes), maxAttributes).
			on("MessageAttributes")
	}
	for i, a := range attributes {
		err := cmp.Or(checkAttributeName(a.Name), checkAttributeType(a), checkAttributeValue(a))
		if slices.ContainsFunc(attributes[:i], func(other redisq.Attribute) bool { return other.Name == a.Name }) {
			err = badAttribute(a.Name, "is given twice.")
		}
		if err != nil {
			return err.on("MessageAttributes")
		}
	}
	return nil
}

func badAttribute(name, problem string, args ...any) *Error {
	return errorf(InvalidParameter, "Message (user) attribute '%s' %s", Clip(name), fmt.Sprintf(problem, args...))
}

func checkAttributeName(name string) *Error {
	var problem string
	switch at := strings.IndexFunc(name, forbiddenInName); {
	case hasPrefixFold(name, "aws.") || hasPrefixFold(name, "amazon."):
		return errorf(InvalidParameter, "You can't use message attribute names beginning with 'AWS.' or 'Amazon'. "+
			"These strings are reserved for internal use.").hinting("Rename '%s'.", Clip(name))
	case name == "":
		return errorf(InvalidParameter, "Message (user) attribute name must not be empty.")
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
	return errorf(InvalidParameter, "Message (user) attribute name %s", problem).hinting("Rename '%s'.", Clip(name))
}

func checkAttributeType(a redisq.Attribute) *Error {
	switch base := BaseType(a.Type); {
	case a.Type == "":
		return badAttribute(a.Name, "must contain a non-empty attribute type.")
	case utf8.RuneCountInString(a.Type) > maxAttributeText:
		return errorf(InvalidParameter, "Message (user) attribute type must be shorter than 256 bytes.").hinting("Shorten the type of '%s'.", Clip(a.Name))
	case !knownType(a.Type), a.Type == base+".", !validText(a.Type):
		return errorf(InvalidParameter, "The type of message (user) attribute '%s' is invalid. "+
			"You must use only the following supported type prefixes: Binary, Number, String.", Clip(a.Name)).
			hinting("A period and a label may follow, as in Number.float.")
	}
	return nil
}

func knownType(dataType string) bool {
	base := BaseType(dataType)
	return base == "String" || base == "Number" || base == "Binary"
}

func checkAttributeValue(a redisq.Attribute) *Error {
	switch base := BaseType(a.Type); {
	case a.Value == "":
		return badAttribute(a.Name, "must contain a non-empty value of type '%s'.", Clip(a.Type))
	case base == "String" && !validText(a.Value):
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
	return badAttribute(name, "with type '%s' must use field '%s'.", base, field).hinting("Put the value in %sValue.", field).on("MessageAttributes")
}

func forbiddenInName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-' && r != '.'
}
