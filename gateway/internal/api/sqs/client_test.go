package sqs_test

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

// obj is a request or a result in the JSON protocol's shape. In a result, every scalar is a string.
type obj = map[string]any

// client speaks either protocol over raw HTTP, so that one test covers both.
type client struct {
	t      *testing.T
	ctx    context.Context
	url    string
	query  bool
	clock  *gatewaytest.Clock
	stop   func()
	header map[string]string
	// key signs requests; its secret is the same text.
	key string
}

func start(t *testing.T, config string, options ...gatewaytest.Option) client {
	clock := new(gatewaytest.Clock)
	gw := gatewaytest.Start(t, append(options, gatewaytest.WithConfig(config), gatewaytest.WithClock(clock))...)
	return client{t: t, ctx: t.Context(), url: gw.URL, clock: clock, stop: gw.Stop}
}

// both runs a test in each protocol, on a gateway of its own.
func both(t *testing.T, config string, test func(t *testing.T, c client)) {
	t.Parallel()
	for _, protocol := range []string{"json", "query"} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			c := start(t, config)
			c.query = protocol == "query"
			test(t, c)
		})
	}
}

type response struct {
	status int
	header http.Header
	text   string
}

func (c client) roundTrip(method, path, body string, header map[string]string) (response, error) {
	r, err := http.NewRequestWithContext(c.ctx, method, c.url+path, strings.NewReader(body))
	if err != nil {
		return response{}, err
	}
	for _, values := range []map[string]string{header, c.header} {
		for name, value := range values {
			r.Header.Set(name, value)
		}
	}
	if host := r.Header.Get("Host"); host != "" {
		r.Host = host
	}
	if c.key != "" {
		sum := sha256.Sum256([]byte(body))
		credentials := aws.Credentials{AccessKeyID: c.key, SecretAccessKey: c.key + "-secret-for-tests"}
		if err := v4.NewSigner().SignHTTP(c.ctx, credentials, r, hex.EncodeToString(sum[:]), "sqs", "us-east-1", time.Now()); err != nil {
			return response{}, err
		}
	}
	reply, err := http.DefaultClient.Do(r)
	if err != nil {
		return response{}, err
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err == nil && reply.ContentLength != int64(len(text)) {
		err = fmt.Errorf("Content-Length is %d for %d bytes", reply.ContentLength, len(text))
	}
	return response{reply.StatusCode, reply.Header, string(text)}, err
}

func (c client) http(method, path, body string, header map[string]string) response {
	c.t.Helper()
	r, err := c.roundTrip(method, path, body, header)
	if err != nil {
		c.t.Fatal(err)
	}
	return r
}

func jsonHeader(action string) map[string]string {
	return map[string]string{"Content-Type": "application/x-amz-json-1.0", "X-Amz-Target": "AmazonSQS." + action}
}

var formHeader = map[string]string{"Content-Type": "application/x-www-form-urlencoded"}

func (c client) try(action string, request obj) (response, error) {
	if !c.query {
		return c.roundTrip(http.MethodPost, "/", jsonText(request), jsonHeader(action))
	}
	form := url.Values{"Action": {action}, "Version": {"2012-11-05"}}
	flatten(form, action, "", request)
	return c.roundTrip(http.MethodPost, "/", form.Encode(), formHeader)
}

func (c client) call(action string, request obj) response {
	c.t.Helper()
	r, err := c.try(action, request)
	if err != nil {
		c.t.Fatal(err)
	}
	return r
}

func jsonText(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

var singular = map[string]string{
	"Attributes": "Attribute", "Tags": "Tag", "tags": "Tag", "Actions": "ActionName",
}

func flatten(form url.Values, action, prefix string, fields obj) {
	for name, value := range fields {
		one := singular[name]
		if name == "Entries" {
			one = action + "RequestEntry"
		} else if one == "" {
			one = strings.TrimSuffix(name, "s")
		}
		at := func(i int) string { return fmt.Sprintf("%s%s.%d", prefix, one, i+1) }
		switch value := value.(type) {
		case []string:
			if len(value) == 0 {
				form.Set(prefix+name, "")
			}
			for i, item := range value {
				form.Set(at(i), item)
			}
		case []obj:
			if len(value) == 0 {
				form.Set(prefix+name, "")
			}
			for i, item := range value {
				flatten(form, action, at(i)+".", item)
			}
		case obj:
			for i, key := range slices.Sorted(maps.Keys(value)) {
				form.Set(at(i)+map[bool]string{true: ".Key", false: ".Name"}[one == "Tag"], key)
				if nested, ok := value[key].(obj); ok {
					flatten(form, action, at(i)+".Value.", nested)
				} else {
					form.Set(at(i)+".Value", fmt.Sprint(value[key]))
				}
			}
		default:
			form.Set(prefix+name, fmt.Sprint(value))
		}
	}
}

type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

// fields reads an element's children into the JSON protocol's shape.
func (e element) fields() obj {
	fields := obj{}
	for _, child := range e.Children {
		name := child.XMLName.Local
		var value any = child.Text
		if len(child.Children) > 0 {
			value = child.fields()
		}
		list := map[string]string{
			"ReceiveMessageResult/Message": "Messages", "ListQueuesResult/QueueUrl": "QueueUrls",
			"ListDeadLetterSourceQueuesResult/QueueUrl":       "queueUrls",
			e.XMLName.Local + "/" + e.XMLName.Local + "Entry": "Successful",
			e.XMLName.Local + "/BatchResultErrorEntry":        "Failed",
		}[e.XMLName.Local+"/"+name]
		if name == "ListMessageMoveTasksResultEntry" {
			list = "Results"
		}
		switch {
		case list != "":
			items, _ := fields[list].([]any)
			fields[list] = append(items, value)
		case name == "Attribute" || name == "MessageAttribute" || name == "Tag":
			if fields[name+"s"] == nil {
				fields[name+"s"] = obj{}
			}
			fields[name+"s"].(obj)[value.(obj)[map[bool]string{true: "Key", false: "Name"}[name == "Tag"]].(string)] = value.(obj)["Value"]
		default:
			fields[name] = value
		}
	}
	return fields
}

func stringify(value any) any {
	switch value := value.(type) {
	case obj:
		for key := range value {
			value[key] = stringify(value[key])
		}
		return value
	case []any:
		for i := range value {
			value[i] = stringify(value[i])
		}
		return value
	}
	return fmt.Sprint(value)
}

// parse reads a reply's whole document.
func (c client) parse(r response) obj {
	c.t.Helper()
	var document obj
	var err error
	if strings.HasPrefix(r.text, "<") {
		var root element
		err = xml.Unmarshal([]byte(r.text), &root)
		document = root.fields()
	} else {
		decoder := json.NewDecoder(strings.NewReader(r.text))
		decoder.UseNumber()
		err = decoder.Decode(&document)
	}
	if err != nil || !isUUID(r.header.Get("X-Amzn-Requestid")) {
		c.t.Fatalf("a reply must parse and have a request ID: %v\n%v\n%.500s", err, r.header, r.text)
	}
	return stringify(document).(obj)
}

func (c client) result(action string, r response) obj {
	c.t.Helper()
	if r.status != http.StatusOK {
		c.t.Fatalf("%s: status %d: %.500s", action, r.status, r.text)
	}
	if !c.query {
		return c.parse(r)
	}
	result, _ := c.parse(r)[action+"Result"].(obj)
	return with(result, nil)
}

// ok runs an action that must succeed.
func (c client) ok(action string, request obj) obj {
	c.t.Helper()
	return c.result(action, c.call(action, request))
}
