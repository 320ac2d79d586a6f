package meter

import "slices"

const (
	opBlock        = 0x02
	opLoop         = 0x03
	opIf           = 0x04
	opEnd          = 0x0b
	opBr           = 0x0c
	opBrIf         = 0x0d
	opBrTable      = 0x0e
	opCall         = 0x10
	opCallIndirect = 0x11
	opSelectTyped  = 0x1c
	opLocalGet     = 0x20
	opLocalSet     = 0x21
	opLocalTee     = 0x22
	opGlobalGet    = 0x23
	opGlobalSet    = 0x24
	opTableGet     = 0x25
	opTableSet     = 0x26
	opFirstLoad    = 0x28
	opLastStore    = 0x3e
	opMemorySize   = 0x3f
	opMemoryGrow   = 0x40
	opI32Const     = 0x41
	opI64Const     = 0x42
	opF32Const     = 0x43
	opF64Const     = 0x44
	opI32LtS       = 0x48
	opI32Sub       = 0x6b
	opI32ShrU      = 0x76
	opRefNull      = 0xd0
	opRefFunc      = 0xd2
	opMisc         = 0xfc
	opVector       = 0xfd
)

// frame is what metering needs to know of the function being rewritten.
type frame struct {
	locals uint32 // how many it had, and so the index of the meter's scratch local
	cost   uint32 // fuel for one pass through all its code, which bounds the work between two burns
}

func (w *rewriter) codeSection(r *reader) []byte {
	next := w.imported
	var body []byte
	return rewriteList(make([]byte, 0, len(r.rest)+len(r.rest)/4), r, func(out []byte) []byte {
		if int(next) >= len(w.functions) {
			r.fail("there are more bodies than functions")
			return out
		}
		code := &reader{rest: r.sized()}
		body = w.body(body[:0], code, w.types[w.functions[next]].params)
		if code.err != nil {
			r.fail("function %d: %w", next, code.err)
		}
		next++
		return appendSized(out, body)
	})
}

func (w *rewriter) body(out []byte, r *reader, params uint32) []byte {
	locals := uint64(params)
	out = append(out, extend(r, func() {
		locals += uint64(r.u32())
		r.valueType()
	})...)
	// A few bytes can declare thousands of locals, each of which costs the compiler memory.
	if w.locals += locals; locals > maxLocals || w.locals > maxLocals+w.size {
		r.fail("it has too many locals")
	}
	out = append(out, 1, typeI32)
	f := frame{locals: uint32(locals), cost: 1 + (uint32(len(r.rest))+uint32(locals))/codeBytesPerUnit}
	entry, size := len(out), frameSize{locals: locals, values: locals}
	for len(r.rest) > 0 {
		size.add(w, *r)
		out = w.instruction(out, r, f)
	}
	f.cost += size.fuel()
	return slices.Insert(out, entry, w.burn(nil, f)...)
}

// burn appends code that takes the function's cost from the fuel.
func (w *rewriter) burn(out []byte, f frame) []byte {
	return w.subtract(appendConst(appendU32(append(out, opGlobalGet), w.globals), f.cost))
}

// burnByLength is burn for a bulk instruction, whose length is on top of the stack and stays there.
func (w *rewriter) burnByLength(out []byte, f frame, shift uint32) []byte {
	out = appendU32(append(out, opLocalTee), f.locals)
	out = appendU32(append(out, opGlobalGet), w.globals)
	out = appendU32(append(out, opLocalGet), f.locals)
	return w.subtract(append(appendConst(out, shift), opI32ShrU))
}

// subtract finishes a burn, given the fuel and the cost on the stack: fuel -= cost; if fuel < 0 { check(); fuel = tank }.
func (w *rewriter) subtract(out []byte) []byte {
	out = appendU32(append(out, opI32Sub, opGlobalSet), w.globals)
	out = appendU32(append(out, opGlobalGet), w.globals)
	out = append(out, opI32Const, 0, opI32LtS, opIf, typeEmpty)
	out = appendU32(append(out, opCall), w.imported)
	out = appendU32(append(appendConst(out, tank), opGlobalSet), w.globals)
	return append(out, opEnd)
}

// constant copies a constant expression, which in WebAssembly 2.0 is one instruction.
func (w *rewriter) constant(out []byte, r *reader) []byte {
	out = w.instruction(out, r, frame{})
	if r.byte() != opEnd {
		r.fail("a computed constant is %s", beyondVersion2)
	}
	return append(out, opEnd)
}

// instruction copies one instruction, with a burn where one is due. Indexes and opcodes are written in their shortest
// form, so that wazero cannot split the result into instructions differently.
func (w *rewriter) instruction(out []byte, r *reader, f frame) []byte {
	op := r.byte()
	switch op {
	case opMisc:
		return w.miscInstruction(out, r, f)
	case opVector:
		return vectorInstruction(out, r)
	}
	out = append(out, op)
	switch {
	case op == opLoop:
		return w.burn(w.blockType(out, r), f)
	case op == opBlock || op == opIf:
		return w.blockType(out, r)
	case op == opCall || op == opRefFunc:
		return appendU32(out, w.function(r))
	case op == opGlobalGet || op == opGlobalSet:
		return appendU32(out, r.index("global", w.globals))
	case op == opLocalGet || op == opLocalSet || op == opLocalTee:
		return appendU32(out, r.index("local", f.locals))
	case op == opCallIndirect:
		return appendU32(appendU32(out, r.index("type", uint32(len(w.types)))), r.u32())
	case op == opBr || op == opBrIf || op == opTableGet || op == opTableSet:
		return appendU32(out, r.u32())
	case op == opBrTable:
		out = rewriteList(out, r, func(out []byte) []byte { return appendU32(out, r.u32()) })
		return appendU32(out, r.u32())
	case op == opMemorySize || op == opMemoryGrow:
		return appendU32(out, r.index("memory", 1))
	case op >= opFirstLoad && op <= opLastStore:
		return memoryOperand(out, r)
	case op == opI32Const:
		return append(out, r.number(5)...)
	case op == opI64Const:
		return append(out, r.number(10)...)
	case op == opF32Const:
		return append(out, r.take(4)...)
	case op == opF64Const:
		return append(out, r.take(8)...)
	case op == opSelectTyped:
		return append(appendU32(out, r.index("result count", 2)), r.valueType())
	case op == opRefNull:
		return append(out, r.valueType())
	case !hasNoOperand(op):
		r.fail("instruction 0x%02x is %s", op, beyondVersion2)
	}
	return out
}

func hasNoOperand(op byte) bool {
	const unreachable, nop, orElse, ret, drop, choose, refIsNull = 0x00, 0x01, 0x05, 0x0f, 0x1a, 0x1b, 0xd1
	const firstNumeric, lastNumeric = 0x45, 0xc4
	switch op {
	case unreachable, nop, orElse, opEnd, ret, drop, choose, refIsNull:
		return true
	}
	return op >= firstNumeric && op <= lastNumeric
}

func (w *rewriter) blockType(out []byte, r *reader) []byte {
	if len(r.rest) > 0 && (r.rest[0] == typeEmpty || valueTypes[r.rest[0]] != "") {
		return append(out, r.byte())
	}
	signed := *r
	r.index("type", uint32(len(w.types)))
	index := signed.number(5)
	if len(index) > 0 && index[len(index)-1]&0x40 != 0 {
		r.fail("a block's type is %s", beyondVersion2)
	}
	return append(out, index...)
}

func memoryOperand(out []byte, r *reader) []byte {
	return appendU32(appendU32(out, r.index("alignment", 8)), r.u32())
}

// miscInstruction copies a saturating conversion, or a bulk memory or table instruction.
func (w *rewriter) miscInstruction(out []byte, r *reader, f frame) []byte {
	const (
		memoryInit = 8 + iota
		dataDrop
		memoryCopy
		memoryFill
		tableInit
		elemDrop
		tableCopy
		tableGrow
		tableSize
		tableFill
	)
	op := r.index("instruction 0xfc", tableFill+1)
	switch op {
	case memoryInit, memoryCopy, memoryFill:
		out = w.burnByLength(out, f, memoryBytesShift)
	case tableInit, tableCopy, tableGrow, tableFill:
		out = w.burnByLength(out, f, tableEntryShift)
	}
	out = appendU32(append(out, opMisc), op)
	switch op {
	case memoryInit, memoryCopy, tableInit, tableCopy:
		return appendU32(appendU32(out, r.u32()), r.u32())
	case dataDrop, memoryFill, elemDrop, tableGrow, tableSize, tableFill:
		return appendU32(out, r.u32())
	}
	return out
}

func vectorInstruction(out []byte, r *reader) []byte {
	op := r.index("instruction 0xfd", 256)
	out = appendU32(append(out, opVector), op)
	switch {
	case op <= 11 || op == 92 || op == 93: // loads and stores
		return memoryOperand(out, r)
	case op == 12 || op == 13: // a constant, a shuffle
		return append(out, r.take(16)...)
	case op >= 21 && op <= 34: // one lane
		return append(out, r.byte())
	case op >= 84 && op <= 91: // a load or store of one lane
		return append(memoryOperand(out, r), r.byte())
	}
	return out
}
