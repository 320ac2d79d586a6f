package plugintest

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sluicemq/sluice/plugins"
)

func save(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadGivesTheSameSampleHoweverItWasSaved(t *testing.T) {
	const clean = `{
  "body": {"id": 12345678901234567890, "to": "Zoë"},
  "attributes": {"n": 1.50, "s": "x", "b": {"type": "Binary", "value": "AP8="}},
  "group": "g", "deduplication_id": "d", "delay": "90s",
  "hook": "dead_letter", "config": {"a": 1}, "queue": "jobs", "receive_count": 3
}
`
	want := plugins.Request{
		Hook: plugins.DeadLetter, Config: `{"a":1}`, Metadata: plugins.Metadata{Queue: "jobs", ReceiveCount: 3},
		Message: plugins.Message{
			Body: `{"id":12345678901234567890,"to":"Zoë"}`, GroupID: "g", DeduplicationID: "d", Delay: new(90 * time.Second),
			Attributes: []plugins.Attribute{
				{Name: "b", Type: "Binary", Value: "\x00\xff"}, {Name: "n", Type: "Number", Value: "1.50"}, {Name: "s", Type: "String", Value: "x"}},
		},
	}
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+clean)))
	for name, content := range map[string]string{
		"clean.json":       clean,
		"BOM.JSON":         "\ufeff" + clean,
		"utf16.json":       string(wide),
		"notepad.json.txt": strings.ReplaceAll(clean, "\n", "\r\n"),
		"list.json":        "[" + clean + "]",
		"peeked.json":      strings.Replace(clean, "{", `{"state": "ready", "system": {}, "sent_at": null,`, 1),
		"spelling.json": strings.NewReplacer(`"body"`, `"MessageBody"`, `"delay": "90s"`, `"DelaySeconds": 90`,
			"dead_letter", "Dead-Letter", `"receive_count": 3`, `" receiveCount": "3"`).Replace(clean),
	} {
		got, err := Read(save(t, t.TempDir(), name, content))
		if err != nil || len(got) != 1 || !reflect.DeepEqual(got[0].Request, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestReadTakesAFolder(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "a.jsonl", "{\"body\": \"one\"}\n\n{\"body\": \"two\"}\n")
	save(t, dir, "b.xml", "<order/>\r\n\r\n")
	save(t, dir, ".DS_Store", "\x00\xff")
	save(t, dir, "b.xml~", "old")
	samples, err := Read(dir)
	var got []string
	for _, s := range samples {
		got = append(got, filepath.Base(s.Name)+" "+s.Message.Body)
	}
	if want := []string{"a.jsonl:1 one", "a.jsonl:3 two", "b.xml <order/>"}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func TestReadNamesTheLineAndTheCause(t *testing.T) {
	for content, want := range map[string]string{
		" \n":                               "s.json is empty",
		"{\"body\": 1}\n{\n\"body\": 1,\n}": "s.json:4: this is not JSON",
		`{"body": 1, "hook": "sned"}`:       `did you mean "send"?`,
		`{"body": 1, "receive_count": -1}`:  "cannot be negative",
		"{\"body\": \"caf\xe9\"}":           "save the file as UTF-8",
	} {
		if _, err := Read(save(t, t.TempDir(), "s.json", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestChanges(t *testing.T) {
	type message = plugins.Message
	long := strings.Repeat("é", 100)
	for _, tc := range []struct {
		name          string
		before, after message
		want          []Change
	}{
		{"none", message{Body: "a"}, message{Body: "a"}, nil},
		{"text", message{Body: "a"}, message{Body: "b\n"}, []Change{{"body", `"a"`, `"b\n"`}}},
		{"long text", message{Body: long + "a"}, message{Body: long + "b"},
			[]Change{{"body", `"…` + long[:80] + `a"`, `"…` + long[:80] + `b"`}}},
		{"JSON members", message{Body: `{"a":{"b":10000000000000000001,"c":2},"d":null}`}, message{Body: `{"e":"<","a":{"c":2,"b":10000000000000000002}}`},
			[]Change{{"body.a.b", "10000000000000000001", "10000000000000000002"}, {"body.d", "null", ""}, {"body.e", "", `"<"`}}},
		{"JSON spacing", message{Body: `{"a": 1}`}, message{Body: `{"a":1}`}, []Change{{"body", "`{\"a\": 1}`", "`{\"a\":1}`"}}},
		{"the rest", message{GroupID: "g", Attributes: []plugins.Attribute{{Name: "n", Type: "String", Value: "1"}}},
			message{Delay: new(time.Minute), Attributes: []plugins.Attribute{{Name: "n", Type: "Number", Value: "1"}}},
			[]Change{{"attribute n", `"1"`, `"1" (Number)`}, {"delay", "", "1m"}, {"group", `"g"`, ""}}},
	} {
		if got := changesBetween(tc.before, tc.after); !reflect.DeepEqual(got, tc.want) {
			t.Errorf("%s: got %q, want %q", tc.name, got, tc.want)
		}
	}
}
