// Package meter rewrites a WebAssembly module so that it cannot run for long without calling its host.
//
// wazero's own deadline check leaves native code at every loop head, which slows a Go guest tenfold, and it misses
// recursion. Here the module gains a global that holds fuel, and one import. Function entries, loop heads and bulk
// instructions burn fuel; when it is gone they call the import, which may stop the guest, and fill up again. That call is
// also what lets Go's scheduler and collector run, since native code cannot be preempted.
//
// A function's entry also burns fuel for the largest stack frame that it could have. So the call stack grows only so
// much between two calls of the import, and the host can bound it there, at no cost to the guest's returns.
//
// The guest can name neither addition: every function and global index in it is checked against the original counts.
// All else is left for wazero to validate.
package meter

import (
	"bytes"
	"errors"
	"fmt"
)

// The import that a metered module calls when its fuel is gone. Its type is () -> ().
const (
	ImportModule = "sluice_meter"
	ImportName   = "check"
)

// StartExport is the name under which a module's start function is exported. The host must call it first. Left to run
// by itself, it would do so on a stack that the host cannot see.
const StartExport = "sluice_meter.start"

const (
	// A unit of fuel pays for at most about a microsecond of work, and mostly for a few nanoseconds.
	tank             = 20_000
	codeBytesPerUnit = 1024
	memoryBytesShift = 8 // a unit for 256 bytes filled or copied
	tableEntryShift  = 3
	// A value takes at most 16 bytes of a frame, so a tank pays for at most 2.5 MB of stack.
	frameValuesPerUnit = 8

	// Tables and locals live outside linear memory, so its limit does not bound them.
	maxTables       = 8
	maxTableEntries = 1 << 17
	maxLocals       = 50_000 // in a function; browsers have the same limit
)

// Module is a metered module, with what the original imports and exports.
type Module struct {
	Binary      []byte
	Imports     []Item
	Exports     []Item
	MemoryPages uint32 // initial size
}

// Item is an import or export.
type Item struct {
	Module string // imports only
	Name   string
	Type   string // a function's, like "(i32, i32) -> (i64)"; or "table", "memory" or "global"
}

const (
	sectionCustom = iota
	sectionType
	sectionImport
	sectionFunction
	sectionTable
	sectionMemory
	sectionGlobal
	sectionExport
	sectionStart
	sectionElement
	sectionCode
	sectionData
	sectionDataCount
)

const header = "\x00asm\x01\x00\x00\x00"

// sections lists every section in the order that a module must have them. One that is rewritten to nil is dropped.
var sections = []struct {
	id      byte
	name    string
	rewrite func(*rewriter, *reader) []byte
	needed  bool // the meter adds to it
}{
	{sectionType, "type", (*rewriter).typeSection, true},
	{sectionImport, "import", (*rewriter).importSection, true},
	{sectionFunction, "function", (*rewriter).functionSection, false},
	{sectionTable, "table", (*rewriter).tableSection, false},
	{sectionMemory, "memory", (*rewriter).memorySection, false},
	{sectionGlobal, "global", (*rewriter).globalSection, true},
	{sectionExport, "export", (*rewriter).exportSection, true},
	{sectionStart, "start", (*rewriter).startSection, false},
	{sectionElement, "element", (*rewriter).elementSection, false},
	{sectionDataCount, "data count", (*rewriter).dataCountSection, false},
	{sectionCode, "code", (*rewriter).codeSection, false},
	{sectionData, "data", (*rewriter).dataSection, false},
}

type signature struct {
	params, results uint32
	text            string
}

type rewriter struct {
	Module
	types     []signature
	functions []uint32 // the type of each, imports first
	imported  uint32   // how many functions are imported, and so the index of the meter's import
	globals   uint32   // how many there were, and so the index of the fuel
	locals    uint64   // in all functions so far
	size      uint64   // of the original
	start     []byte   // the start section, if there is one
}

// Rewrite meters a module. Of the custom sections it keeps only function names, since offsets in debug data go stale.
func Rewrite(binary []byte) (*Module, error) {
	if !bytes.HasPrefix(binary, []byte(header)) {
		return nil, errors.New("it lacks the header of a core module")
	}
	found, names, err := split(binary[len(header):])
	if err != nil {
		return nil, err
	}
	w := &rewriter{size: uint64(len(binary)), start: found[sectionStart]}
	out := append(make([]byte, 0, len(binary)+len(binary)/8+128), header...)
	for _, section := range sections {
		content, ok := found[section.id]
		if !ok && !section.needed {
			continue
		} else if !ok {
			content = []byte{0}
		}
		r := &reader{rest: content}
		content = section.rewrite(w, r)
		if len(r.rest) > 0 {
			r.fail("bytes are left over")
		}
		if r.err != nil {
			return nil, fmt.Errorf("in its %s section, %w", section.name, r.err)
		}
		if content != nil {
			out = appendSized(append(out, section.id), content)
		}
	}
	if content := w.nameSection(&reader{rest: names}); content != nil {
		out = appendSized(append(out, sectionCustom), content)
	}
	module := w.Module
	module.Binary = out
	return &module, nil
}

func split(binary []byte) (found map[byte][]byte, names []byte, err error) {
	found = map[byte][]byte{}
	r, allowed := &reader{rest: binary}, sections
	for len(r.rest) > 0 {
		id, content := r.byte(), r.sized()
		if id == sectionCustom {
			if custom := (reader{rest: content}); string(custom.sized()) == "name" {
				names = custom.rest
			}
			continue
		}
		for len(allowed) > 0 && allowed[0].id != id {
			allowed = allowed[1:]
		}
		switch {
		case id > sectionDataCount:
			r.fail("section %d is %s", id, beyondVersion2)
		case len(allowed) == 0:
			r.fail("section %d is out of order", id)
		default:
			found[id], allowed = content, allowed[1:]
		}
	}
	return found, names, r.err
}

// function reads a function index and returns where that function is now: the meter's import moved the module's own up.
func (w *rewriter) function(r *reader) uint32 {
	i := r.index("function", uint32(len(w.functions)))
	if i >= w.imported {
		i++
	}
	return i
}
