package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/cli/messagefile"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

const (
	// maxMessageInput is the largest message that a server can be set to take.
	maxMessageInput = 16 * parse.MiB
	// maxWholeInput bounds what cannot be read piece by piece: a JSON list, and UTF-16.
	maxWholeInput = 256 * parse.MiB
)

var inputFormats = []string{"lines", "text", "raw", "json"}

// inputMessage is a message with the place it was read from, such as "line 3".
type inputMessage struct {
	sdk.Message
	place string
	// unended marks a last line that has no line end, as when its writer was interrupted.
	unended bool
}

// checkInput reads a regular file through once, so that a fault in it is found
// before anything is sent, and counts its messages. Of a pipe it reads nothing.
func checkInput(in io.Reader, format string) (messages int64, err error) {
	file, ok := in.(*os.File)
	if !ok {
		return 0, nil
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return 0, err
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	if err := readInput(file, format, func(inputMessage) bool { messages++; return true }); err != nil {
		return 0, err
	}
	_, err = file.Seek(start, io.SeekStart)
	return messages, err
}

// readInput hands each message to yield, until that returns false.
func readInput(in io.Reader, format string, yield func(inputMessage) bool) error {
	switch format {
	case "lines":
		return readLines(in, yield)
	case "json":
		text, err := asUTF8(in)
		if err != nil {
			return err
		}
		n := 0 // a list may be all on one line, so a refusal counts messages
		return messagefile.Reader{Place: lineNumber}.Stream(text, maxWholeInput, func(m sdk.Message, _ string) bool {
			n++
			return yield(inputMessage{Message: m, place: "message " + strconv.Itoa(n)})
		})
	}
	body, err := readAtMost(in, maxMessageInput)
	if err == nil && format == "text" {
		body, err = parse.Text(body)
		end := len(bytes.TrimRight(body, " \t\n"))
		if blank := bytes.IndexByte(body[end:], '\n'); blank >= 0 {
			body = body[:end+blank]
		}
	}
	if err != nil {
		return err
	}
	if len(body) == 0 {
		return errors.New("it is empty, and a message needs a body")
	}
	yield(inputMessage{Message: sdk.Message{Body: string(body)}})
	return nil
}

func lineNumber(n int) string { return "line " + strconv.Itoa(n) }

func readAtMost(in io.Reader, limit parse.Size) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(in, int64(limit)+1))
	if len(data) > int(limit) {
		return nil, fmt.Errorf("it is over %s, too much to send this way; split it, or send UTF-8 lines with --format lines", formatBytes(int64(limit)))
	}
	return data, err
}

func readText(in io.Reader, limit parse.Size) ([]byte, error) {
	data, err := readAtMost(in, limit)
	if err != nil {
		return nil, err
	}
	return parse.Text(data)
}

// asUTF8 passes UTF-8 on as it arrives, and reads other encodings whole.
func asUTF8(in io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(in)
	_, _ = buffered.Peek(2) // the next read meets any error again
	start, _ := buffered.Peek(buffered.Buffered())
	if bytes.IndexByte(start, 0) >= 0 || len(start) > 0 && start[0] >= 0xfe {
		text, err := readText(buffered, maxWholeInput)
		return bytes.NewReader(text), err
	}
	return buffered, nil
}

func readLines(in io.Reader, yield func(inputMessage) bool) error {
	text, err := asUTF8(in)
	if err != nil {
		return err
	}
	lines, unended := bufio.NewScanner(text), false
	lines.Buffer(nil, int(maxMessageInput))
	lines.Split(func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		advance, line, err = splitAnyLineEnd(data, atEOF)
		unended = advance == len(line)
		return advance, line, err
	})
	n := 1
	for ; lines.Scan(); n++ {
		// Files joined with cat have a byte-order mark on later lines too.
		line := strings.TrimLeft(lines.Text(), "\ufeff")
		if !utf8.ValidString(line) {
			return fmt.Errorf("line %d is not UTF-8 or UTF-16 text; save the file as UTF-8", n)
		}
		if strings.TrimSpace(line) != "" && !yield(inputMessage{sdk.Message{Body: line}, lineNumber(n), unended}) {
			return nil
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than any message may be", n)
	}
	return lines.Err()
}

// splitAnyLineEnd ends a line at LF, CRLF or CR.
func splitAnyLineEnd(data []byte, atEOF bool) (advance int, line []byte, err error) {
	switch end := bytes.IndexAny(data, "\r\n"); {
	case end < 0, data[end] == '\n', end+1 == len(data), data[end+1] == '\n':
		return bufio.ScanLines(data, atEOF)
	default:
		return end + 1, data[:end], nil
	}
}

// parseAttribute reads NAME=VALUE or NAME:TYPE=VALUE.
func parseAttribute(text string) (string, sdk.Attribute, error) {
	key, value, ok := strings.Cut(text, "=")
	if !ok {
		return "", sdk.Attribute{}, usageErrorf("%q is not an attribute; write NAME=VALUE, or NAME:Number=3", text)
	}
	name, kind, _ := strings.Cut(key, ":")
	attribute, err := messagefile.Attribute(name, kind, value)
	if err != nil {
		return "", attribute, usageErrorf("attribute %w", err)
	}
	return name, attribute, nil
}
