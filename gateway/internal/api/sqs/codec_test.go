package sqs

import (
	"encoding/json"
	"encoding/xml"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzJSON holds the decoder, with its checks, against the standard library's.
func FuzzJSON(f *testing.F) {
	f.Add(`{"QueueUrl":"q","Entries":[{"Id":"1","MessageBody":"\ud83d\ude00\\ud800","DelaySeconds":"5","MessageAttributes":{"a":{"BinaryValue":"AA=="}}}]}`)
	f.Add(`{"Entries":[{"MessageBody":"\ud800 ` + "\xff" + `"}],"X":` + strings.Repeat("[", 40))
	f.Fuzz(func(t *testing.T, body string) {
		var got, want sendBatchRequest
		if decodeJSON([]byte(body), &got) != nil || body == "" {
			return
		}
		if !json.Valid([]byte(body)) {
			t.Fatal("invalid JSON was accepted")
		}
		marked := markBrokenText([]byte(body))
		if json.Unmarshal(marked, &want) == nil && got.QueueURL != want.QueueURL {
			t.Fatalf("got %+v, want %+v", got, want)
		}
		invented := !strings.ContainsRune(string(marked), utf8.RuneError) && !strings.Contains(strings.ToLower(body), `\ufffd`)
		for _, entry := range got.Entries {
			if invented && strings.ContainsRune(entry.MessageBody, utf8.RuneError) {
				t.Fatalf("broken text became U+FFFD in %q", entry.MessageBody)
			}
		}
	})
}

// FuzzQuery holds the form parser against the standard library's, and decodes into the deepest request.
func FuzzQuery(f *testing.F) {
	f.Add("QueueUrl=a+%26&SendMessageBatchRequestEntry.1.MessageAttribute.2.Name=n&SendMessageBatchRequestEntry.10.DelaySeconds=1")
	f.Add("Entries=&Entries.member.1.MessageAttributes.entry.Key=k&&=&..=%")
	f.Fuzz(func(t *testing.T, source string) {
		form, err := parseForm(source)
		var request sendBatchRequest
		if err != nil || decodeForm(form, &request) != nil {
			return
		}
		want, err := url.ParseQuery(strings.ReplaceAll(source, ";", "%3B"))
		if err != nil {
			t.Fatalf("a malformed form was accepted: %v", err)
		}
		if urls := append([]string{""}, want["QueueUrl"]...); request.QueueURL != urls[len(urls)-1] {
			t.Fatalf("got %q, want the last of %q", request.QueueURL, urls)
		}
	})
}

// FuzzEscaping reads replies back with the standard library's parsers.
func FuzzEscaping(f *testing.F) {
	for c := range rune(0x81) {
		f.Add(strings.Repeat("x", int(c)%17) + string(c) + "\r\n<é>&\"\\ and a plain tail")
	}
	f.Fuzz(func(t *testing.T, s string) {
		s = strings.ToValidUTF8(s, "")
		var got string
		if err := json.Unmarshal(appendJSON(nil, s), &got); err != nil || got != s {
			t.Fatalf("JSON gave %q, %v", got, err)
		}
		legal := strings.Map(func(r rune) rune {
			if r < ' ' && !strings.ContainsRune("\t\n\r", r) || r == 0xFFFE || r == 0xFFFF {
				return utf8.RuneError
			}
			return r
		}, s)
		if err := xml.Unmarshal(append(appendXML([]byte("<a>"), s), "</a>"...), &got); err != nil || got != legal {
			t.Fatalf("XML gave %q, %v", got, err)
		}
	})
}

// The request's buffer is reused while the broker still holds what was decoded from it.
func TestDecodedRequestsOwnTheirMemory(t *testing.T) {
	const text = `{"MessageBody":"body","MessageAttributes":{"name":{"DataType":"Binary","BinaryValue":"AA=="}}}`
	var got, next, want sendRequest
	body := []byte(text)
	errs := []error{decodeJSON(body, &got), decodeJSON([]byte(strings.ReplaceAll(text, "o", "O")), &next), json.Unmarshal(body, &want)}
	clear(body)
	if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(errs, make([]error, 3)) {
		t.Errorf("got %+v, want %+v; errors: %v", got, want, errs)
	}
}

var benchmarkBodies = map[string]string{"plain": strings.Repeat("x", 1024), "json": strings.Repeat(`{"order":"12345","kind":"video"}`, 32)}

func BenchmarkDecodeSend(b *testing.B) {
	for name, body := range benchmarkBodies {
		request := append(appendJSON([]byte(`{"QueueUrl":"http://127.0.0.1:9324/000000000000/q","MessageBody":`), body), '}')
		for decoder, decode := range map[string]func([]byte, any) error{"ours": decodeJSON, "standard": json.Unmarshal} {
			b.Run(name+"/"+decoder, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := decode(request, new(sendRequest)); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkEscape(b *testing.B) {
	for name, body := range benchmarkBodies {
		for format, escape := range map[string]func([]byte, string) []byte{"json": appendJSON, "xml": appendXML} {
			b.Run(name+"/"+format, func(b *testing.B) {
				var buf []byte
				for b.Loop() {
					buf = escape(buf[:0], body)
				}
			})
		}
	}
}
