package messagefile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

// Stream is [Reader.Read] for UTF-8 that is still being written. It hands on each
// object, and each list's objects, once that has ended. Neither may be over limit.
func (r Reader) Stream(in io.Reader, limit parse.Size, yield func(m sdk.Message, place string) bool) error {
	var m sdk.Message
	keys, wanted := newKeys(&m, r.Extra), true
	source := &recorder{from: withoutMark(in), limit: int(limit)}
	for decoder := json.NewDecoder(source); wanted; {
		start := decoder.InputOffset()
		fault := decoder.Decode(new(json.RawMessage))
		text := source.kept.Bytes() // After a fault, reading all of it again finds the place.
		switch _, syntax := errors.AsType[*json.SyntaxError](fault); {
		case fault == nil:
			text = source.kept.Next(int(decoder.InputOffset() - start))
		case errors.Is(fault, io.EOF):
			return nil
		case errors.Is(fault, errTooLong):
			return fmt.Errorf("%s: what follows is too long to read as one value; write one object a line, in place of a list", r.Place(r.breaks+1))
		case !syntax && !errors.Is(fault, io.ErrUnexpectedEOF):
			return fault
		}
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
		if fault == nil && !utf8.Valid(text) {
			return r.notUTF8(text)
		}
		err := r.read(text, keys, &m, func(m sdk.Message, place string) bool {
			wanted = yield(m, place)
			return wanted
		})
		if err != nil {
			return err
		}
		if fault != nil {
			return fault
		}
		r.breaks += bytes.Count(text[r.counted:], []byte("\n"))
	}
	return nil
}

func (r *Reader) notUTF8(text []byte) error {
	line := r.breaks
	for l := range bytes.Lines(text) {
		if line++; !utf8.Valid(l) {
			break
		}
	}
	return fmt.Errorf("%s is not UTF-8 or UTF-16 text; save the file as UTF-8", r.Place(line))
}

// withoutMark skips byte-order marks at the start.
func withoutMark(in io.Reader) io.Reader {
	const mark = "\ufeff"
	buffered := bufio.NewReader(in)
	for {
		if start, _ := buffered.Peek(len(mark)); string(start) != mark { // the next read meets any error again
			return buffered
		}
		_, _ = buffered.Discard(len(mark))
	}
}

var errTooLong = errors.New("too long")

// recorder keeps what is read through it, since a decoder drops the line ends between values.
type recorder struct {
	from  io.Reader
	kept  bytes.Buffer
	limit int
}

func (r *recorder) Read(p []byte) (int, error) {
	room := r.limit - r.kept.Len()
	if room <= 0 {
		return 0, errTooLong
	}
	n, err := r.from.Read(p[:min(len(p), room)])
	r.kept.Write(p[:n])
	return n, err
}
