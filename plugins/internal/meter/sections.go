package meter

import "strings"

// Each function here consumes one section and returns its new content.

const (
	kindFunction = iota
	kindTable
	kindMemory
	kindGlobal

	typeFunction = 0x60
	typeI32      = 0x7f
	typeEmpty    = 0x40
)

var kindNames = [...]string{kindTable: "table", kindMemory: "memory", kindGlobal: "global"}

// extend consumes a list, and returns it with room in its count for one more item.
func extend(r *reader, item func()) []byte {
	n := r.count()
	items := r.rest
	for i := uint32(0); i < n && r.err == nil; i++ {
		item()
	}
	return append(appendU32(nil, n+1), items[:len(items)-len(r.rest)]...)
}

// rewriteList appends a list, each item as item appends it.
func rewriteList(out []byte, r *reader, item func(out []byte) []byte) []byte {
	n := r.count()
	out = appendU32(out, n)
	for i := uint32(0); i < n && r.err == nil; i++ {
		out = item(out)
	}
	return out
}

func (w *rewriter) typeSection(r *reader) []byte {
	list := func() []string {
		var names []string
		for n := r.count(); n > 0 && r.err == nil; n-- {
			names = append(names, valueTypes[r.valueType()])
		}
		return names
	}
	out := extend(r, func() {
		if form := r.byte(); form != typeFunction {
			r.fail("type 0x%02x is %s", form, beyondVersion2)
		}
		params, results := list(), list()
		w.types = append(w.types, signature{uint32(len(params)), uint32(len(results)), Signature(params, results)})
	})
	return append(out, typeFunction, 0, 0)
}

// Signature writes a function's type as an [Item] has it.
func Signature(params, results []string) string {
	return "(" + strings.Join(params, ", ") + ") -> (" + strings.Join(results, ", ") + ")"
}

func (w *rewriter) importSection(r *reader) []byte {
	out := extend(r, func() {
		module, name := string(r.sized()), string(r.sized())
		if r.byte() != kindFunction {
			r.fail("%.60q from %.60q is not a function (a plugin defines its own memory, tables and globals)", name, module)
		}
		if t := r.index("type", uint32(len(w.types))); r.err == nil {
			w.functions = append(w.functions, t)
			w.Imports = append(w.Imports, Item{module, name, w.types[t].text})
		}
	})
	w.imported = uint32(len(w.functions))
	out = appendSized(appendSized(out, []byte(ImportModule)), []byte(ImportName))
	return appendU32(append(out, kindFunction), uint32(len(w.types)))
}

func (w *rewriter) functionSection(r *reader) []byte {
	return rewriteList(nil, r, func(out []byte) []byte {
		t := r.index("type", uint32(len(w.types)))
		w.functions = append(w.functions, t)
		return appendU32(out, t)
	})
}

func limits(r *reader) (least, most uint32) {
	switch flags := r.byte(); flags {
	case 0:
		return r.u32(), 1<<32 - 1
	case 1:
		return r.u32(), r.u32()
	default:
		r.fail("a shared or 64-bit size is %s", beyondVersion2)
		return 0, 0
	}
}

func (w *rewriter) tableSection(r *reader) []byte {
	tables := 0
	return rewriteList(nil, r, func(out []byte) []byte {
		out = append(out, r.valueType(), 1)
		least, most := limits(r)
		if tables++; tables > maxTables || least > maxTableEntries {
			r.fail("the limit is %d tables of %d entries", maxTables, maxTableEntries)
		}
		return appendU32(appendU32(out, least), min(most, maxTableEntries))
	})
}

func (w *rewriter) memorySection(r *reader) []byte {
	content := r.rest
	switch r.count() {
	case 0:
	case 1:
		w.MemoryPages, _ = limits(r)
	default:
		r.fail("a second memory is %s", beyondVersion2)
	}
	return content
}

func (w *rewriter) globalSection(r *reader) []byte {
	n := r.count()
	out := appendU32(nil, n+1)
	for ; w.globals < n && r.err == nil; w.globals++ {
		out = w.constant(append(out, r.valueType(), r.byte()), r)
	}
	const mutable = 1
	return append(appendConst(append(out, typeI32, mutable), tank), opEnd)
}

func (w *rewriter) exportSection(r *reader) []byte {
	out := w.ownExports(r)
	if w.start == nil {
		return out
	}
	list := &reader{rest: out}
	out = append(appendU32(nil, list.u32()+1), list.rest...)
	out = append(appendSized(out, []byte(StartExport)), kindFunction)
	return appendU32(out, w.function(&reader{rest: w.start})) // startSection reports a fault in it
}

func (w *rewriter) ownExports(r *reader) []byte {
	return rewriteList(nil, r, func(out []byte) []byte {
		name, kind := r.sized(), r.byte()
		if string(name) == StartExport {
			r.fail("the name %s is the host's", StartExport)
		}
		out = append(appendSized(out, name), kind)
		switch kind {
		case kindFunction:
			original := *r
			out = appendU32(out, w.function(r))
			if r.err == nil {
				w.Exports = append(w.Exports, Item{Name: string(name), Type: w.types[w.functions[original.u32()]].text})
			}
			return out
		case kindGlobal:
			out = appendU32(out, r.index("global", w.globals))
		case kindTable, kindMemory:
			out = appendU32(out, r.u32())
		default:
			r.fail("export kind %d is %s", kind, beyondVersion2)
			return out
		}
		w.Exports = append(w.Exports, Item{Name: string(name), Type: kindNames[kind]})
		return out
	})
}

// startSection only checks the function, which exportSection has exported.
func (w *rewriter) startSection(r *reader) []byte {
	if i := r.index("function", uint32(len(w.functions))); r.err == nil && w.types[w.functions[i]].text != Signature(nil, nil) {
		r.fail("the function has parameters or results")
	}
	return nil
}

func (w *rewriter) elementSection(r *reader) []byte {
	const passive, explicitTable, expressions = 1, 2, 4
	return rewriteList(nil, r, func(out []byte) []byte {
		flags := r.index("segment kind", 8)
		out = appendU32(out, flags)
		if flags&passive == 0 {
			if flags&explicitTable != 0 {
				out = appendU32(out, r.u32())
			}
			out = w.constant(out, r)
		}
		if hasType := flags&(passive|explicitTable) != 0; hasType && flags&expressions != 0 {
			out = append(out, r.valueType())
		} else if hasType {
			out = append(out, r.byte())
		}
		return rewriteList(out, r, func(out []byte) []byte {
			if flags&expressions != 0 {
				return w.constant(out, r)
			}
			return appendU32(out, w.function(r))
		})
	})
}

func (w *rewriter) dataCountSection(r *reader) []byte { return appendU32(nil, r.u32()) }

func (w *rewriter) dataSection(r *reader) []byte {
	const passive, explicitMemory = 1, 2
	return rewriteList(make([]byte, 0, len(r.rest)), r, func(out []byte) []byte {
		flags := r.index("segment kind", 3)
		out = appendU32(out, flags)
		if flags == explicitMemory {
			out = appendU32(out, r.u32())
		}
		if flags != passive {
			out = w.constant(out, r)
		}
		return appendSized(out, r.sized())
	})
}

// nameSection keeps function names, for stack traces. It returns nil if there are none or they are malformed.
func (w *rewriter) nameSection(r *reader) []byte {
	const functionNames = 1
	for len(r.rest) > 0 {
		id, names := r.byte(), &reader{rest: r.sized()}
		if id != functionNames {
			continue
		}
		content := rewriteList(nil, names, func(out []byte) []byte {
			out = appendU32(out, w.function(names))
			return appendSized(out, []byte(strings.ToValidUTF8(string(names.sized()), "?")))
		})
		if names.err != nil {
			return nil
		}
		return appendSized(append(appendSized(nil, []byte("name")), functionNames), content)
	}
	return nil
}
