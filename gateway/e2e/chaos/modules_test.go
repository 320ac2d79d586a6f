//go:build unix

package chaos

import (
	"encoding/binary"
	"slices"
)

// These plugins are assembled here, following docs/plugin-abi.md, because a gateway
// that is killed many times should not compile megabytes of Go guest at each start.

const sendOp, processOp = 2, 5

// router is a send hook that routes every message to all the queues.
func router(queues ...string) []byte {
	var reply []byte
	for _, queue := range queues {
		reply = append(reply, field(34, []byte(queue))...)
	}
	return assemble(sendOp, reply, slices.Concat(i32(0), i32(len(reply)), callOutput))
}

// relay is a function that emits each message's body to a queue.
func relay(queue string) []byte {
	const request, at, size = 1024, 1, 2 // an address and two locals
	target := field(6, []byte(queue))
	reply := field(36, target)
	get := func(local byte) []byte { return []byte{0x20, local} }
	set := func(local byte) []byte { return []byte{0x21, local} }
	add := []byte{0x6a}
	return assemble(processOp, reply, slices.Concat(
		i32(request), callInput, i32(request), set(at), i32(0), set(size),
		// do { at += size; size = 5 + the field's length } while the field is not the body
		[]byte{0x03, 0x40}, get(at), get(size), add, set(at),
		get(at), []byte{0x28, 0, 1}, i32(5), add, set(size),
		get(at), []byte{0x2d, 0, 0}, i32(1), []byte{0x47, 0x0d, 0, 0x0b},
		// Copy that field to the end of the emit frame, and correct the frame's length.
		i32(len(reply)), get(at), get(size), []byte{0xfc, 10, 0, 0},
		i32(1), get(size), i32(len(target)), add, []byte{0x36, 0, 0},
		i32(0), get(size), i32(len(reply)), add, callOutput,
	))
}

var callInput, callOutput = []byte{0x10, 0}, []byte{0x10, 1}

func i32(n int) []byte { return []byte{0x41, byte(n) | 0x80, byte(n >> 7)} }

func field(tag byte, value []byte) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte{tag}, uint32(len(value))), value...)
}

// assemble makes a module with one hook, whose memory starts with data.
func assemble(op int, data, hook []byte) []byte {
	const descriptionAt = 768
	vector := func(data []byte) []byte { return append(binary.AppendUvarint(nil, uint64(len(data))), data...) }
	name := func(text string) []byte { return vector([]byte(text)) }
	section := func(id byte, parts ...[]byte) []byte { return append([]byte{id}, vector(slices.Concat(parts...))...) }
	on := func(op int, code ...[]byte) []byte {
		return slices.Concat([]byte{0x20, 0}, i32(op), []byte{0x46, 0x04, 0x40}, slices.Concat(code...), []byte{0x0b})
	}
	description := field(37, binary.LittleEndian.AppendUint64(nil, 1<<op))
	code := slices.Concat([]byte{0}, on(0, i32(descriptionAt), i32(len(description)), callOutput), on(op, hook), []byte{0x0b})
	return slices.Concat(
		[]byte("\x00asm\x01\x00\x00\x00"),
		section(1, []byte{3, 0x60, 1, 0x7f, 0, 0x60, 2, 0x7f, 0x7f, 0, 0x60, 3, 0x7f, 0x7f, 0x7f, 0}),
		section(2, []byte{2}, name("sluice_v1"), name("input"), []byte{0, 0}, name("sluice_v1"), name("output"), []byte{0, 1}),
		section(3, []byte{1, 2}),
		section(5, []byte{1, 0, 1}),
		section(7, []byte{2}, name("memory"), []byte{2, 0}, name("sluice_call_v1"), []byte{0, 2}),
		section(10, []byte{1}, vector(code)),
		section(11, []byte{2, 0}, i32(0), []byte{0x0b}, vector(data), []byte{0}, i32(descriptionAt), []byte{0x0b}, vector(description)),
	)
}
