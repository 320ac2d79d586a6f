package sqs

import (
	"maps"
	"slices"
	"strconv"
)

// format is the shape of a reply.
type format int

const (
	formatXML format = iota
	formatJSON
	// formatQueryJSON is the XML tree written as JSON, for a Query request that accepts application/json.
	formatQueryJSON
)

// reply appends an action's result in any of the formats, so that each action
// describes its result once. Element names are constants and need no escaping.
type reply struct {
	format format
	buf    []byte
}

// list names a list or map in each format. XML repeats an element, with no wrapper.
type list struct{ json, xml, queryJSON string }

var (
	messageList    = list{"Messages", "Message", "messages"}
	attributeMap   = list{"Attributes", "Attribute", "Attributes"}
	userAttributes = list{"MessageAttributes", "MessageAttribute", "MessageAttributes"}
	tagMap         = list{"Tags", "Tag", "Tags"}
	queueURLList   = list{"QueueUrls", "QueueUrl", "queueUrls"}
	sourceURLList  = list{"queueUrls", "QueueUrl", "queueUrls"}
	failedList     = list{"Failed", "BatchResultErrorEntry", "Failed"}
	moveTaskList   = list{"Results", "ListMessageMoveTasksResultEntry", "Results"}
)

func (r *reply) raw(s string) { r.buf = append(r.buf, s...) }

func (r *reply) either(json, xml string) {
	if r.format == formatXML {
		json = xml
	}
	r.raw(json)
}

// comma separates a JSON value from the one before, if there is one.
func (r *reply) comma() {
	if n := len(r.buf); n > 0 && r.buf[n-1] != '{' && r.buf[n-1] != '[' {
		r.buf = append(r.buf, ',')
	}
}

// start begins a field, and end finishes it.
func (r *reply) start(name string) {
	if r.format == formatXML {
		r.buf = append(append(append(r.buf, '<'), name...), '>')
		return
	}
	r.comma()
	r.buf = append(append(append(r.buf, '"'), name...), '"', ':')
}

func (r *reply) end(name string) {
	if r.format == formatXML {
		r.buf = append(append(append(r.buf, '<', '/'), name...), '>')
	}
}

// open begins a field that holds other fields, and close finishes it.
func (r *reply) open(name string) {
	r.start(name)
	r.either("{", "")
}

func (r *reply) close(name string) {
	r.either("}", "")
	r.end(name)
}

func (r *reply) quoted(s string) {
	if r.format == formatXML {
		r.buf = appendXML(r.buf, s)
	} else {
		r.buf = appendJSON(r.buf, s)
	}
}

func (r *reply) text(name, value string) {
	r.start(name)
	r.quoted(value)
	r.end(name)
}

// optional leaves an empty value out.
func (r *reply) optional(name, value string) {
	if value != "" {
		r.text(name, value)
	}
}

// encoded writes bytes as text that needs no escaping, such as hex or base64.
func (r *reply) encoded(name string, value []byte, encode func(dst, src []byte) []byte) {
	r.start(name)
	r.either(`"`, "")
	r.buf = encode(r.buf, value)
	r.either(`"`, "")
	r.end(name)
}

func (r *reply) number(name string, n int64) {
	r.start(name)
	r.buf = strconv.AppendInt(r.buf, n, 10)
	r.end(name)
}

func (r *reply) boolean(name string, value bool) {
	r.start(name)
	r.buf = strconv.AppendBool(r.buf, value)
	r.end(name)
}

// bracket wraps what fill writes in a JSON array or object. Like SQS, it leaves an empty one out.
func (r *reply) bracket(l list, brackets string, fill func()) {
	if r.format == formatXML {
		fill()
		return
	}
	before := len(r.buf)
	if r.format == formatJSON {
		r.start(l.json)
	} else {
		r.start(l.queryJSON)
	}
	r.raw(brackets[:1])
	empty := len(r.buf)
	if fill(); len(r.buf) == empty {
		r.buf = r.buf[:before]
		return
	}
	r.raw(brackets[1:])
}

// items writes a list, for which fill calls item.
func (r *reply) items(l list, fill func()) { r.bracket(l, "[]", fill) }

func (r *reply) item(l list, fields func()) {
	if r.format == formatXML {
		r.start(l.xml)
	} else {
		r.comma()
		r.raw("{")
	}
	fields()
	r.close(l.xml)
}

// texts writes a list of strings, each behind a prefix.
func (r *reply) texts(l list, prefix string, values []string) {
	r.items(l, func() {
		for _, value := range values {
			if r.format == formatXML {
				r.text(l.xml, prefix+value)
			} else {
				r.comma()
				r.quoted(prefix + value)
			}
		}
	})
}

// entries writes a map, for which fill calls entry. The Query protocol has no
// maps: there it is a list of pairs.
func (r *reply) entries(l list, fill func()) {
	if r.format == formatJSON {
		r.bracket(l, "{}", fill)
	} else {
		r.items(l, fill)
	}
}

func (r *reply) entry(l list, key string, value func()) {
	if r.format == formatJSON {
		r.comma()
		r.quoted(key)
		r.raw(":")
		value()
		return
	}
	r.item(l, func() {
		if l == tagMap {
			r.text("Key", key)
		} else {
			r.text("Name", key)
		}
		r.start("Value")
		value()
		r.end("Value")
	})
}

func (r *reply) textMap(l list, values map[string]string) {
	r.entries(l, func() {
		for _, key := range slices.Sorted(maps.Keys(values)) {
			r.entry(l, key, func() { r.quoted(values[key]) })
		}
	})
}
