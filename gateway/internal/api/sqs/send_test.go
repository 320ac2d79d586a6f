package sqs_test

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestBodiesSurviveBothProtocols(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		in := c.create("q", nil)
		out := in
		for _, body := range []string{
			"message", " spaces ", `"&quot;&amp;<a b='c'>]]></a>`, "cr\r lf\n crlf\r\n tab\t", `\u0000 \ud800 \\ %41+;=&`,
			"é漢😀\u0085\u2028\x7f\uD7FF\uE000\uFFFD\U0010FFFF", strings.Repeat(`{"k":[1,`, 3000),
		} {
			for _, out.query = range []bool{false, true} {
				sent := in.send(body)
				equal(t, "the send's result", sent, obj{"MessageId": sent["MessageId"], "MD5OfMessageBody": digest(body)})
				m := objects(out.ok("ReceiveMessage", nil)["Messages"])[0]
				equal(t, "the message", m, obj{"MessageId": sent["MessageId"], "ReceiptHandle": m["ReceiptHandle"], "Body": body, "MD5OfBody": digest(body)})
				if !isUUID(m["MessageId"].(string)) || len(m["ReceiptHandle"].(string)) > 1024 {
					t.Errorf("the ID must be a UUID, and the handle at most 1024 long: %v", m)
				}
			}
		}
		equal(t, "an empty receive", in.ok("ReceiveMessage", nil), obj{})
	})
}

func TestRefusedSendsStoreNothing(t *testing.T) {
	both(t, awsProfile, func(_ *testing.T, c client) {
		q, f := c.create("q", nil), c.create("f.fifo", obj{"ContentBasedDeduplication": "false"})
		m := obj{"MessageBody": "m"}
		for _, empty := range []obj{nil, {"MessageBody": ""}} {
			q.fails("SendMessage", empty, missing, "The request must contain the parameter MessageBody.")
		}
		for _, r := range "\x00\x08\x0b\x1f\uFFFE\uFFFF" {
			q.fails("SendMessage", obj{"MessageBody": "long enough " + string(r) + " for two words"}, badContents, "~")
		}
		for _, delay := range []int{-1, 901} {
			q.fails("SendMessage", with(m, obj{"DelaySeconds": delay}), badParameter, "~<= 900")
		}
		const wrongType = " is invalid. Reason: The request include parameter that is not valid for this queue type."
		keys := obj{"MessageBody": "m", "MessageGroupId": "g", "MessageDeduplicationId": "d"}
		for _, bad := range []string{"", strings.Repeat("x", 129), "a b", "é"} {
			reason := func(name string) string {
				return fmt.Sprintf("Value %s for parameter %s is invalid. Reason: %[2]s can only include alphanumeric and punctuation characters. 1 to 128 in length.", bad, name)
			}
			q.fails("SendMessage", with(m, obj{"MessageGroupId": bad}), badParameter, reason("MessageGroupId"))
			f.fails("SendMessage", with(keys, obj{"MessageGroupId": bad}), badParameter, reason("MessageGroupId"))
			f.fails("SendMessage", with(keys, obj{"MessageDeduplicationId": bad}), badParameter, reason("MessageDeduplicationId"))
		}
		q.fails("SendMessage", keys, badParameter, "Value d for parameter MessageDeduplicationId"+wrongType)
		f.fails("SendMessage", with(m, obj{"MessageDeduplicationId": "d"}), missing, "The request must contain the parameter MessageGroupId.")
		f.fails("SendMessage", with(m, obj{"MessageGroupId": "g"}), badParameter,
			"The queue should either have ContentBasedDeduplication enabled or MessageDeduplicationId provided explicitly")
		f.fails("SendMessage", with(keys, obj{"DelaySeconds": 2}), badParameter, "Value 2 for parameter DelaySeconds"+wrongType)
		q.counts("0 0 0")
		f.counts("0 0 0")
		f.ok("SendMessage", with(keys, obj{"MessageGroupId": strings.Repeat("~", 128), "MessageDeduplicationId": `!"<&\`, "DelaySeconds": 0}))
	})
}

var traceHeader = obj{"AWSTraceHeader": text("Root=1-5759e988-bd862e3fe1be46a994272793;Parent=53995c3f42cd8ad8;Sampled=1")}

func TestMessageSizeCountsAttributes(t *testing.T) {
	t.Parallel()
	for profile, limit := range map[string]int{"default": 262144, "aws": 1048576, "cmq": 65536} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile, func(_ *testing.T, c client) {
				q := c.create("q", nil)
				hint := map[bool]string{true: sizeHint}[profile != "aws"]
				for _, limit := range []int{limit, 1024} {
					request := obj{"MessageBody": strings.Repeat("x", limit-8), "MessageAttributes": obj{"k": text("x")}, "MessageSystemAttributes": traceHeader}
					q.ok("SendMessage", request)
					q.fails("SendMessage", with(request, obj{"MessageAttributes": obj{"k": text("é")}}), badParameter,
						fmt.Sprintf("One or more parameters are invalid. Reason: Message must be shorter than %d bytes.", limit)+hint)
					q.set(obj{"MaximumMessageSize": "1024"})
				}
			})
		})
	}
}

func TestDelays(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q, f := c.create("q", obj{"DelaySeconds": "200"}), c.create("f.fifo", obj{"DelaySeconds": "200"})
		q.send("queue's")
		q.ok("SendMessage", obj{"MessageBody": "own", "DelaySeconds": 100})
		q.ok("SendMessage", obj{"MessageBody": "zero", "DelaySeconds": 0})
		f.ok("SendMessage", obj{"MessageBody": "a1", "MessageGroupId": "a", "DelaySeconds": 0})
		f.send("a2")
		q.counts("1 0 2")
		q.delete(q.receive("zero")...)
		f.receive("")
		q.set(obj{"DelaySeconds": "50"})
		f.set(obj{"DelaySeconds": "50"})
		c.clock.Advance(100 * time.Second)
		f.receive("a1 a2")
		q.delete(q.receive("own")...)
		c.clock.Advance(100 * time.Second)
		q.receive("queue's")
	})
}

func TestAttributeDigests(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		binary := func(s string) obj {
			return obj{"DataType": "Binary", "BinaryValue": base64.StdEncoding.EncodeToString([]byte(s))}
		}
		for want, attributes := range map[string]obj{
			"a45daa70926828a2f0a1db3418e6feb4": {"k": text("x")},
			"4c360f3fdafd970e05fae2f149d997f5": {"Help.Me": text("Me"), "Hello": text("There"), "General": text("Kenobi")},
			"8cbe4db156db8a94db8b801b7addb984": {"attr1": binary("traceparent\x1e00-774062d6c37081a5a0b9b5b88e30627c-2d2482211f6489da-01")},
			digest("\x00\x00\x00\x01b\x00\x00\x00\x0aBinary.gif\x02\x00\x00\x00\x02\x00\xff" + "\x00\x00\x00\x07n.øß_\x00\x00\x00\x0aNumber.int\x01\x00\x00\x00\x03-10"): {
				"b": with(binary("\x00\xff"), obj{"DataType": "Binary.gif"}), "n.øß_": obj{"DataType": "Number.int", "StringValue": "-10"},
			},
		} {
			sent := q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": attributes, "MessageSystemAttributes": traceHeader})
			m := q.receive("m")[0]
			equal(t, "digests", []any{sent["MD5OfMessageAttributes"], m["MD5OfMessageAttributes"], sent["MD5OfMessageSystemAttributes"]},
				[]any{want, want, "5ae4d5d7636402d80f4eb6d213245a88"})
			equal(t, "attributes", m["MessageAttributes"], attributes)
		}
	})
}

func TestNumbersLoseNeedlessZeros(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		number := func(s string) obj { return obj{"n": obj{"DataType": "Number", "StringValue": s}} }
		numberDigest := func(s string) string {
			return digest("\x00\x00\x00\x01n\x00\x00\x00\x06Number\x01\x00\x00\x00" + string(rune(len(s))) + s)
		}
		for sent, want := range map[string]string{"007.500": "7.5", "100": "100", "0.0": "0", "-0.10e-127": "-0.1e-127", "1E126": "1E126", strings.Repeat("9", 38): strings.Repeat("9", 38)} {
			result := q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": number(sent)})
			m := q.receive("m")[0]
			equal(t, sent, []any{result["MD5OfMessageAttributes"], m["MessageAttributes"], m["MD5OfMessageAttributes"]},
				[]any{numberDigest(sent), number(want), numberDigest(want)})
		}
		const cast, size = "~'n' to a number", "~must be a number from"
		for bad, why := range map[string]string{
			"x": cast, ".": cast, "1,5": cast, "NaN": cast, "0x1": cast, "1e-129": size, "1.1e126": size, strings.Repeat("9", 39): "~38 precision digits",
		} {
			q.fails("SendMessage", obj{"MessageBody": "m", "MessageAttributes": number(bad)}, badParameter, why)
		}
	})
}

func TestRefusedMessageAttributes(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q := c.create("q", nil)
		refuse := func(attributes obj, message string) {
			c.t.Helper()
			q.fails("SendMessage", obj{"MessageBody": "m", "MessageAttributes": attributes}, badParameter, message)
		}
		for name, why := range map[string]string{
			"": "not be empty", "a!": "'#x21'", `a"`: "'#x22'", "a§": "'#xA7'", "a b": "'#x20'", ".a": "not begin with", "a.": "not end with",
			"a..b": "successive", "aWs.a": "reserved", "AMAZON.a": "reserved", strings.Repeat("n", 257): "shorter than 256",
		} {
			refuse(obj{name: text("v")}, "~"+why)
		}
		for _, dataType := range []string{"", "Text", "string", "Stringy", "String.", "String." + strings.Repeat("l", 250)} {
			refuse(obj{"a": obj{"DataType": dataType, "StringValue": "v"}}, "~type")
		}
		refuse(obj{"a": text("")}, "Message (user) attribute 'a' must contain a non-empty value of type 'String'.")
		refuse(obj{"a": obj{"DataType": "Binary", "StringValue": "v"}}, "~must use field 'Binary'")
		refuse(obj{"a": with(text("v"), obj{"BinaryValue": "dg=="})}, "~multiple values")
		refuse(obj{"a": text("\x08")}, "~invalid characters")
		q.fails("SendMessage", obj{"MessageBody": "m", "MessageAttributes": obj{"a": with(text("v"), obj{"StringListValues": []string{"v"}})}},
			legacyFault("UnsupportedOperation", 400), "~list values")
		for _, bad := range []obj{{"SenderId": text("me")}, {"AWSTraceHeader": text(strings.Repeat("x", 1025))}, {"AWSTraceHeader": obj{"DataType": "Number", "StringValue": "1"}}} {
			q.fails("SendMessage", obj{"MessageBody": "m", "MessageSystemAttributes": bad}, badParameter, "~Message system attribute")
		}
		ten := obj{strings.Repeat("n", 256): text("v"), "a": text("v"), "A": text("v")}
		for i := range 7 {
			ten[fmt.Sprint(i)] = text("v")
		}
		refuse(with(ten, obj{"eleventh": text("v")}), "Number of message attributes [11] exceeds the allowed maximum [10].")
		q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": ten})
		q.counts("1 0 0")
	})
}
