package sqs

import (
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

func sortByName(attributes []redisq.Attribute) {
	slices.SortFunc(attributes, func(a, b redisq.Attribute) int { return strings.Compare(a.Name, b.Name) })
}

func isBinary(dataType string) bool { return message.BaseType(dataType) == "Binary" }

func (c *call) writeDigest(name string, sum []byte) {
	c.start(name)
	c.either(`"`, "")
	c.buf = hex.AppendEncode(c.buf, sum)
	c.either(`"`, "")
	c.end(name)
}

// writeBodyDigest hashes piece by piece, because md5 takes no strings and a body may be large to copy.
func (c *call) writeBodyDigest(name, body string) {
	var piece [16 * md5.BlockSize]byte
	hash := md5.New()
	for body != "" {
		n := copy(piece[:], body)
		hash.Write(piece[:n])
		body = body[n:]
	}
	c.writeDigest(name, hash.Sum(piece[:0]))
}

// writeAttributeDigest takes attributes sorted by name. With none, there is no digest.
func (c *call) writeAttributeDigest(name string, attributes []redisq.Attribute) {
	if len(attributes) == 0 {
		return
	}
	sized := func(s string) {
		c.scratch = append(binary.BigEndian.AppendUint32(c.scratch, uint32(len(s))), s...)
	}
	c.scratch = c.scratch[:0]
	for _, a := range attributes {
		sized(a.Name)
		sized(a.Type)
		if isBinary(a.Type) {
			c.scratch = append(c.scratch, 2)
		} else {
			c.scratch = append(c.scratch, 1)
		}
		sized(a.Value)
	}
	sum := md5.Sum(c.scratch)
	c.writeDigest(name, sum[:])
}
