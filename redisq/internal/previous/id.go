package previous

import (
	"encoding/base64"
	"encoding/binary"
	"math/rand/v2"

	"github.com/google/uuid"
)

// A tag opens each payload and stands for the message's ID: a mark and 22 characters.
//
// An ID that the queue made is a random UUID whose last six bytes are the sequence
// number, masked by its first six. So finding a message by its ID takes no index.
// Only an ID from elsewhere, which the tag holds whole, gets an index entry.
const (
	tagLength  = 23
	ownMark    = '+'
	chosenMark = '='
)

func appendNewTag(out []byte) []byte {
	var id uuid.UUID
	binary.BigEndian.PutUint64(id[:], rand.Uint64())
	binary.BigEndian.PutUint16(id[8:], uint16(rand.Uint32()))
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return appendTag(out, ownMark, id)
}

func appendTag(out []byte, mark byte, id uuid.UUID) []byte {
	return base64.RawURLEncoding.AppendEncode(append(out, mark), id[:])
}

// idOf returns the ID of the message with this tag and sequence number.
func idOf(tag []byte, seq int64) (string, bool) {
	var decoded [18]byte
	if len(tag) != tagLength {
		return "", false
	}
	if n, err := base64.RawURLEncoding.Decode(decoded[:], tag[1:]); err != nil || n != 16 {
		return "", false
	}
	id := uuid.UUID(decoded[:16])
	if tag[0] == ownMark {
		putUint48(id[10:], uint48(id[:])^uint64(seq))
	}
	return id.String(), true
}

// findArgs are what lua/lib/find.lua needs to look for an ID.
func findArgs(text string) ([]any, bool) {
	id, err := uuid.Parse(text)
	if err != nil {
		return nil, false
	}
	seq, own := uint48(id[:])^uint48(id[10:]), id
	clear(own[10:])
	return []any{seq, appendTag(nil, ownMark, own), appendTag(nil, chosenMark, id)}, true
}

func uint48(b []byte) uint64 {
	return uint64(binary.BigEndian.Uint16(b))<<32 | uint64(binary.BigEndian.Uint32(b[2:]))
}

func putUint48(b []byte, v uint64) {
	binary.BigEndian.PutUint16(b, uint16(v>>32))
	binary.BigEndian.PutUint32(b[2:], uint32(v))
}
