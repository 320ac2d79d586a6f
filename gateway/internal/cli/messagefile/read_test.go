package messagefile

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/sdk"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

var byLine = Reader{Place: func(line int) string { return "line " + strconv.Itoa(line) }}

// read also checks that a stream gives the same places or the same error.
func read(t *testing.T, text string) (all []sdk.Message, places []string, err error) {
	err = byLine.Read([]byte(text), func(m sdk.Message, place string) bool {
		all, places = append(all, m), append(places, place)
		return true
	})
	for _, in := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(strings.ReplaceAll(text, "\n", "\r\n")))} {
		var streamed []string
		streamErr := byLine.Stream(in, 1000, func(_ sdk.Message, place string) bool { streamed = append(streamed, place); return true })
		if fmt.Sprint(streamErr) != fmt.Sprint(err) || err == nil && !slices.Equal(streamed, places) {
			t.Errorf("%q as a stream: got %q, %v; want %q, %v", text, streamed, streamErr, places, err)
		}
	}
	return all, places, err
}

func TestAStreamsLimitIsForEachValue(t *testing.T) {
	const object = `{"body": "m"}`
	for text, want := range map[string]string{
		strings.Repeat(object+"\n", 50):                       "<nil>",
		"[" + strings.Repeat(object+",\n", 50) + object + "]": "line 1: what follows is too long",
		object + "\n{\"body\": \"caf\xe9\"}":                  "line 2 is not UTF-8",
	} {
		err := byLine.Stream(strings.NewReader(text), 100, func(sdk.Message, string) bool { return true })
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestReadTakesObjectsAndLists(t *testing.T) {
	got, places, err := read(t, `{"body": {"n": 12345678901234567890}, "delay": "90s", "group": 7, "deduplication_id": "d",
		"attributes": {"n": 1.50, "s": "x", "on": true, "b": {"type": "binary.png", "value": "AP8="}}}
		[{"MessageBody": "two", "DelaySeconds": 0, "state": "ready", "group": null},
		{" Body": "three"}]`)
	want := []sdk.Message{
		{Body: `{"n":12345678901234567890}`, Delay: 90 * time.Second, GroupID: "7", DeduplicationID: "d", Attributes: map[string]sdk.Attribute{
			"n": {Type: "Number", Value: "1.50"}, "s": {Type: "String", Value: "x"},
			"on": {Type: "String", Value: "true"}, "b": {Type: "Binary.png", Value: "\x00\xff"},
		}},
		{Body: "two", Delay: sdk.NoDelay},
		{Body: "three"},
	}
	if err != nil || !reflect.DeepEqual(got, want) || strings.Join(places, ", ") != "line 1, line 3, line 4" {
		t.Errorf("got %+v at %q, %v", got, places, err)
	}
}

func TestReadNamesTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"{\"body\": 1}\n{\n\"body\": 1,\n}":                  "line 4: this is not JSON",
		"{\n\"body\": \"cut":                                 "line 2: this is not JSON",
		"{\"body\": 1,\n\"attrbutes\": {}}":                  `line 2: unknown key "attrbutes" (the message's own JSON goes under "body"); did you mean "attributes"?`,
		"{\"body\": 1,\n\"MessageBody\": 2}":                 "line 2: body is given twice",
		"{\"body\": 1}\n{\"group\": \"g\"}":                  "line 2: the message has no body",
		`["hello"]`:                                          "line 1: a message is an object",
		`{"body": 1, "delay": "soon"}`:                       `line 1: delay: "soon" is not a duration`,
		`{"body": 1, "attributes": []}`:                      "attributes: write an object",
		`{"body": 1, "attributes": {"a": null}}`:             `"a" has no value`,
		`{"body": 1, "attributes": {"a": [1]}}`:              `"a" is neither text nor a number`,
		`{"body": 1, "attributes": {"a": {"type": 3}}}`:      `"a" is neither text nor a number`,
		`{"body": 1, "attributes": {"a": {"value": 3}}}`:     `"a" is neither text nor a number`,
		`{"attributes": {"a": {"type":"Numbr","value":3}}}`:  `did you mean "Number"?`,
		`{"attributes":{"a":{"type":"Binary","value":"!"}}}`: "must be base64",
	} {
		if _, _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
