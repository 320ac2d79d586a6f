package meter

// frameSize bounds from above the stack frame that wazero may give a function. It never reuses a slot, so each value
// that the code makes may need one, and so may each local wherever paths join.
type frameSize struct {
	locals, values uint64
	calls          bool
}

// add counts the instruction at the front of r.
func (s *frameSize) add(w *rewriter, r reader) {
	s.values++
	switch r.byte() {
	case opBlock, opLoop, opIf:
		s.values += s.locals
		if len(r.rest) > 0 && r.rest[0] != typeEmpty && valueTypes[r.rest[0]] == "" {
			s.addType(w, r.u32())
		}
	case opCall:
		s.calls = true
		if i := r.u32(); int64(i) < int64(len(w.functions)) {
			s.addType(w, w.functions[i])
		}
	case opCallIndirect:
		s.calls = true
		s.addType(w, r.u32())
	}
}

func (s *frameSize) addType(w *rewriter, i uint32) {
	if int64(i) < int64(len(w.types)) {
		s.values += uint64(w.types[i].params) + uint64(w.types[i].results)
	}
}

// fuel is what entering the function costs. One that calls nothing is never on the stack twice, and is free.
func (s *frameSize) fuel() uint32 {
	if !s.calls {
		return 0
	}
	return uint32(min(s.values/frameValuesPerUnit, tank))
}
