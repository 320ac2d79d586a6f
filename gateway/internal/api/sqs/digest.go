package sqs

import (
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/redisq"
)

func sortByName(attributes []redisq.Attribute) {
	slices.SortFunc(attributes, func(a, b redisq.Attribute) int { return strings.Compare(a.Name, b.Name) })
}

func isBinary(dataType string) bool { return broker.BaseType(dataType) == "Binary" }

// writeDigest writes the MD5 of the call's scratch space.
func (c *call) writeDigest(name string) {
	sum := md5.Sum(c.body.Bytes())
	c.start(name)
	c.either(`"`, "")
	c.buf = hex.AppendEncode(c.buf, sum[:])
	c.either(`"`, "")
	c.end(name)
}

func (c *call) writeBodyDigest(name, body string) {
	c.body.Reset()
	c.body.WriteString(body)
	c.writeDigest(name)
}

// writeAttributeDigest takes attributes sorted by name. With none, there is no digest.
func (c *call) writeAttributeDigest(name string, attributes []redisq.Attribute) {
	if len(attributes) == 0 {
		return
	}
	sized := func(s string) {
		c.body.Write(binary.BigEndian.AppendUint32(c.body.AvailableBuffer(), uint32(len(s))))
		c.body.WriteString(s)
	}
	c.body.Reset()
	for _, a := range attributes {
		sized(a.Name)
		sized(a.Type)
		if isBinary(a.Type) {
			c.body.WriteByte(2)
		} else {
			c.body.WriteByte(1)
		}
		sized(a.Value)
	}
	c.writeDigest(name)
}
