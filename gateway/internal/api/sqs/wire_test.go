package sqs_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

const xmlns = ` xmlns="http://queue.amazonaws.com/doc/2012-11-05/"`

var uuids = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// exactly checks a whole reply, in which every UUID is written ID.
func (c client) exactly(r response, status int, contentType, body string) {
	c.t.Helper()
	got := strings.TrimPrefix(uuids.ReplaceAllString(r.text, "ID"), `<?xml version="1.0"?>`)
	equal(c.t, "the reply", []any{r.status, r.header.Get("Content-Type"), got}, []any{status, contentType, body})
}

func startQuery(t *testing.T) (client, func(pathAndQuery string) response) {
	t.Parallel()
	c := start(t, "")
	c.query = true
	return c, func(pathAndQuery string) response { return c.http(http.MethodGet, pathAndQuery, "", c.header) }
}

func TestXMLEnvelopes(t *testing.T) {
	c, get := startQuery(t)
	c.create("q", nil)
	envelope := func(action, result string) string {
		return "<" + action + "Response" + xmlns + ">" + result + "<ResponseMetadata><RequestId>ID</RequestId></ResponseMetadata></" + action + "Response>"
	}
	const q = "/000000000000/q"
	c.exactly(get(q+"?Action=ReceiveMessage"), 200, "text/xml", envelope("ReceiveMessage", "<ReceiveMessageResult/>"))
	c.exactly(get(q+"?Action=PurgeQueue"), 200, "text/xml", envelope("PurgeQueue", ""))
	c.exactly(get(q+"?Action=SendMessage&MessageBody=message"), 200, "text/xml", envelope("SendMessage",
		"<SendMessageResult><MessageId>ID</MessageId><MD5OfMessageBody>78e731027d8fd50ed642340b7c9a63b3</MD5OfMessageBody></SendMessageResult>"))
	c.exactly(get(q+"?Action=GetQueueAttributes&AttributeName.1=VisibilityTimeout"), 200, "text/xml", envelope("GetQueueAttributes",
		"<GetQueueAttributesResult><Attribute><Name>VisibilityTimeout</Name><Value>30</Value></Attribute></GetQueueAttributesResult>"))
	c.exactly(get(q+"?Action=SendMessage"), 400, "text/xml", "<ErrorResponse"+xmlns+"><Error><Type>Sender</Type><Code>MissingParameter</Code>"+
		"<Message>The request must contain the parameter MessageBody.</Message><Detail/></Error><RequestId>ID</RequestId></ErrorResponse>")
	get(q + "?Action=SendMessage&MessageBody=%3Ca%3E%26%0D")
	if r := get(q + "?Action=ReceiveMessage&MaxNumberOfMessages=2"); !strings.Contains(r.text, "<Body>&lt;a&gt;&amp;&#xD;</Body>") {
		t.Errorf("want plain escaping, got %s", r.text)
	}
}

func TestQueryAtAQueuesURL(t *testing.T) {
	c, get := startQuery(t)
	q, other := c.create("q", nil), c.create("other", nil)
	const path = "/000000000000/q"
	c.result("SendMessage", c.http(http.MethodPost, path+"/", "Action=SendMessage&MessageBody=a+b;c", formHeader))
	c.result("SendMessage", get(path+"?Action=SendMessage&MessageBody=overridden&QueueUrl="+other.queueURL))
	c.result("SendMessage", get("/?Action=SendMessage&Version=2012-11-05&MessageBody=root&QueueUrl="+other.queueURL))
	q.receive("a b;c")
	other.receive("overridden root")
	equal(t, "GetQueueUrl", c.result("GetQueueUrl", get(path+"?Action=GetQueueUrl&QueueName=other"))["QueueUrl"], other.queueURL)
	for _, action := range []string{"CreateQueue", "ListQueues", "Fly"} {
		c.refused(get(path+"?QueueName=new&Action="+action), badAction, "The action "+action+" is not valid for this endpoint.")
	}
	c.exactly(c.http(http.MethodGet, path, "", map[string]string{"Accept": "application/json"}), 404, "text/xml", "<UnknownOperationException/>\n")

	// AWS's own examples leave out the number of a lone element.
	c.result("TagQueue", get(path+"?Action=TagQueue&Tag.Key=k&Tag.Value=v"))
	equal(t, "tags", q.ok("ListQueueTags", nil), obj{"Tags": obj{"k": "v"}})
	equal(t, "attributes", c.result("GetQueueAttributes", get(path+"?Action=GetQueueAttributes&AttributeName=DelaySeconds")), obj{"Attributes": obj{"DelaySeconds": "0"}})
}

func TestQueryAnsweredAsJSON(t *testing.T) {
	c, _ := startQuery(t)
	c.create("q", nil).send("m")
	get := func(query string) response {
		return c.http(http.MethodGet, "/000000000000/q?"+query, "", map[string]string{"Accept": "application/json"})
	}
	c.exactly(get("Action=GetQueueAttributes&AttributeName.1=DelaySeconds"), 200, "application/json", `{"GetQueueAttributesResponse":{`+
		`"GetQueueAttributesResult":{"Attributes":[{"Name":"DelaySeconds","Value":"0"}]},"ResponseMetadata":{"RequestId":"ID"}}}`)
	received := c.parse(get("Action=ReceiveMessage&AttributeName.1=All"))["ReceiveMessageResponse"].(obj)["ReceiveMessageResult"].(obj)
	equal(t, "messages", column(objects(received["messages"]), "Body"), "m")
	c.exactly(get("Action=ReceiveMessage"), 200, "application/json", `{"ReceiveMessageResponse":{"ReceiveMessageResult":{},"ResponseMetadata":{"RequestId":"ID"}}}`)
	c.refused(get("Action=ListQueues"), badAction, "The action ListQueues is not valid for this endpoint.")
}

func TestJSONEnvelopes(t *testing.T) {
	t.Parallel()
	c := start(t, "")
	c.create("q", nil)
	const contentType = "application/x-amz-json-1.0"
	post := func(action, body string) response {
		return c.http(http.MethodPost, "/000000000000/q", body, jsonHeader(action))
	}
	c.exactly(post("PurgeQueue", ""), 200, contentType, "{}")
	c.exactly(post("ReceiveMessage", `{"QueueUrl":"q","MaxNumberOfMessages":"2","WaitTimeSeconds":0.0,"VisibilityTimeout":null,"Future":[{}]}`), 200, contentType, "{}")
	c.exactly(post("GetQueueUrl", `{"QueueName":"gone"}`), 400, contentType,
		`{"__type":"com.amazonaws.sqs#QueueDoesNotExist","message":"The specified queue does not exist."}`)
	c.exactly(post("DeleteMessageBatch", `{"Entries":[{"Id":"a","ReceiptHandle":"h"}]}`), 200, contentType, `{"Failed":[{"Id":"a","SenderFault":true,`+
		`"Code":"ReceiptHandleIsInvalid","Message":"The input receipt handle is invalid. `+
		`\"h\" is not a valid receipt handle: pass the one that came with the message, unchanged."}]}`)
}

func TestMalformedJSON(t *testing.T) {
	t.Parallel()
	c := start(t, "")
	q := c.create("q", nil)
	send := func(fields string) response {
		return c.http(http.MethodPost, "/", `{"QueueUrl":"q",`+fields+`}`, jsonHeader("SendMessage"))
	}
	for fields, cause := range map[string]string{
		`"MessageBody":"m`: "", `"MessageBody":5`: "MessageBody cannot be a JSON number", `"MessageBody":"m"} {`: "", `"MessageBody":"m","DelaySeconds":1.5`: "1.5",
		`"MessageBody":"m","MessageAttributes":{"a":{"DataType":"Binary","BinaryValue":"%"}}`: "base64",
		`"MessageBody":"m","X":` + strings.Repeat("[", 32) + strings.Repeat("]", 32):          "more than 32 levels",
		`"MessageBody":"\\","X":` + strings.Repeat("[", 1<<20):                                "more than 32 levels",
		`"MessageBody":"m","X":[` + strings.Repeat("{},", 2000) + "{}]":                       "more than 2000 values",
	} {
		c.refused(send(fields), plainFault("SerializationException", 400), "~"+cause)
	}
	for _, broken := range []string{"\xff", "a\xed\xa0\x80", `\ud800`, `\udc00\ud800`, `\uD83Dx\uDE00`, `\\\ud800`, `\ud800\ud83d\ude00`} {
		c.refused(send(`"MessageBody":"`+broken+`"`), badContents, "~not UTF-8")
		c.refused(send(`"MessageBody":"m","MessageAttributes":{"a":{"DataType":"String","StringValue":"`+broken+`"}}`), badParameter, "~invalid characters")
	}
	c.refused(c.http(http.MethodPost, "/", "{}", jsonHeader("Fly")), badAction, "~Fly")
	c.refused(c.http(http.MethodPost, "/", "{}", map[string]string{"X-Amz-Target": "DynamoDB_20120810.ListTables"}), badAction, "~AmazonSQS")
	c.refused(c.http(http.MethodPost, "/", "{}", map[string]string{"Content-Type": "application/x-amz-json-1.0"}), plainFault("UnknownOperationException", 400), "~X-Amz-Target")
	q.counts("0 0 0")
	c.result("SendMessage", send(`"MessageBody":"\ud83d\uDE00 \\ud800 \ufffd","X":`+strings.Repeat("[", 31)+strings.Repeat("]", 31)))
	q.receive("😀 \\ud800 \uFFFD")
}

func TestMalformedForms(t *testing.T) {
	c, _ := startQuery(t)
	q := c.create("q", nil)
	send := func(fields string) response {
		return c.http(http.MethodPost, "/", "Action=SendMessage&QueueUrl=q&MessageBody=m&"+fields, formHeader)
	}
	malformed := plainFault("MalformedQueryString", 400)
	c.refused(send("MessageBody=100%"), malformed, "~%25")
	c.refused(send(strings.Repeat("a=b&", 2000)), malformed, "~more than 2000 parameters")
	c.refused(send(strings.Repeat("a.", 1<<20)+"a=b"), malformed, "~more than 32 levels")
	c.refused(send("MessageBody=%FF"), badContents, "~")
	c.refused(send("MessageGroupId=%00%FF%3C"), badParameter, "~Value \uFFFD\uFFFD< for")
	c.refused(send("DelaySeconds=soon"), badParameter, "~DelaySeconds")
	c.refused(send("MessageAttribute.1.Name=a&MessageAttribute.1.Value.BinaryValue=%25"), badParameter, "~base64")
	c.refused(send("MessageAttribute.1.Name=a&MessageAttribute.2.Name=a"), badParameter, "~twice")
	c.refused(send("MessageAttribute.99999999999999999999.Value.DataType=String"), missing, "~MessageAttribute.Name")
	c.refused(c.http(http.MethodPost, "/", "QueueUrl=q", formHeader), plainFault("MissingAction", 400), "~Action")
	q.counts("0 0 0")
}

func TestAnOversizedRequest(t *testing.T) {
	both(t, "http: {max_request_size: 2MiB}", func(_ *testing.T, c client) {
		q := c.create("q", nil)
		q.fails("SendMessage", obj{"MessageBody": strings.Repeat("x", 2<<20)}, fault{badParameter.jsonType, badParameter.code, 413}, "~2097152")
		q.counts("0 0 0")
	})
}
