// Package plugintest reads the messages that a plugin's author tests with, and tells what a hook does to them.
package plugintest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/cli/messagefile"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/sdk"
)

// maxFileSize is far above a message of 1 MiB saved as UTF-16 with every character escaped.
const maxFileSize = 32 << 20

// Sample is a message, and what to run it with. A zero Hook means every hook that the plugin has.
type Sample struct {
	plugins.Request
	Name string // its file, with its line if the file holds several
}

// Read reads a file, or every file of a folder. A .json or .jsonl file holds one sample, a list of them, or one
// after another. Any other file is a message's body.
func Read(path string) ([]Sample, error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return readFile(path)
	}
	var all []Sample
	for _, entry := range entries {
		if entry.IsDir() || isLitter(entry.Name()) {
			continue
		}
		samples, err := readFile(filepath.Join(path, entry.Name()))
		if err != nil {
			return nil, err
		}
		all = append(all, samples...)
	}
	return all, nil
}

// isLitter spots what editors and file managers leave in a folder.
func isLitter(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") ||
		strings.EqualFold(name, "Thumbs.db") || strings.EqualFold(name, "desktop.ini")
}

func readFile(path string) ([]Sample, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxFileSize {
		return nil, fmt.Errorf("%s is over %v, too large for samples", path, parse.Size(maxFileSize))
	}
	text, err := parse.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	// Notepad adds .txt to a name that it does not expect.
	switch filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".txt")) {
	case ".json", ".jsonl", ".ndjson":
		return parseSample(path, text)
	}
	// Editors end a file with line breaks that the author did not mean.
	body := plugins.Message{Body: strings.TrimRight(string(text), "\n")}
	return []Sample{{Name: path, Request: plugins.Request{Message: body}}}, nil
}

func parseSample(path string, text []byte) (all []Sample, err error) {
	var s Sample
	reader := messagefile.Reader{Place: func(line int) string { return fmt.Sprintf("%s:%d", path, line) }, Extra: s.keys()}
	err = reader.Read(text, func(m sdk.Message, place string) bool {
		s.Name, s.Message = place, forHook(m)
		all, s = append(all, s), Sample{}
		return true
	})
	if err != nil {
		return nil, err
	}
	if len(all) == 1 {
		all[0].Name = path
	}
	return all, nil
}
