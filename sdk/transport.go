package sdk

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"go.opentelemetry.io/otel/propagation"
)

const (
	attemptTimeout = 30 * time.Second
	maxReplyBytes  = 256 << 20
	signingRegion  = "us-east-1" // a gateway accepts a signature made for any region
)

// request is one call to either API.
type request struct {
	method, path string
	action       string // the SQS action; empty for the admin API
	contentType  string
	body         []byte
	// repeatable says that doing it twice equals doing it once.
	repeatable bool
	// wait is how long the gateway may rightly take, beyond the usual.
	wait time.Duration
}

// callSQS runs one action of the SQS JSON protocol.
func (c *Client) callSQS(ctx context.Context, r request, in, out any) (err error) {
	r.method, r.path, r.contentType = http.MethodPost, "/", "application/x-amz-json-1.0"
	if r.body, err = encode(in); err != nil {
		return err
	}
	return c.do(ctx, r, out)
}

// callAdmin calls a route of the admin API. Unless the route only reads or
// replaces, a repeat after a lost reply would redo the work or misreport it.
func (c *Client) callAdmin(ctx context.Context, method, path string, in, out any) error {
	return c.doAdmin(ctx, adminRequest(method, path), in, out)
}

func adminRequest(method, path string) request {
	return request{method: method, path: "/api/v1" + path, repeatable: method != http.MethodPost && method != http.MethodDelete}
}

func (c *Client) doAdmin(ctx context.Context, r request, in, out any) (err error) {
	if route, _, _ := strings.Cut(r.path, "?"); strings.HasSuffix(route, "/") || strings.Contains(route, "//") {
		return fmt.Errorf("%w: a name or ID is empty", ErrInvalid)
	}
	switch in := in.(type) {
	case nil:
	case wasmModule:
		r.contentType, r.body, r.wait = "application/wasm", in, compileTime
	default:
		r.contentType = "application/json"
		if r.body, err = encode(in); err != nil {
			return err
		}
	}
	return c.do(ctx, r, out)
}

// fetch is callAdmin for a route that answers with a T.
func fetch[T any](ctx context.Context, c *Client, method, path string, in any) (T, error) {
	var out T
	err := c.callAdmin(ctx, method, path, in, &out)
	return out, err
}

// segment makes a name one part of a path. Dots are escaped too, lest a proxy resolve "..".
func segment(name string) string {
	if strings.Trim(name, ".") == "" {
		return "/" + strings.ReplaceAll(name, ".", "%2E")
	}
	return "/" + url.PathEscape(name)
}

// query encodes the parameters that have a value.
func query(parameters map[string]string) string {
	values := url.Values{}
	for name, value := range parameters {
		if value != "" {
			values.Set(name, value)
		}
	}
	if len(values) == 0 {
		return ""
	}
	return "?" + values.Encode()
}

func encode(v any) ([]byte, error) {
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false) // escaping would make a body of markup six times its size
	if err := encoder.Encode(v); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return body.Bytes(), nil
}

func (c *Client) attempt(ctx context.Context, r request) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout+r.wait)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, r.method, c.endpoint+r.path, bytes.NewReader(r.body))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if r.contentType != "" {
		req.Header.Set("Content-Type", r.contentType)
	}
	if r.action != "" {
		req.Header.Set("X-Amz-Target", "AmazonSQS."+r.action)
	}
	if err := c.authenticate(req, r); err != nil {
		return nil, err
	}
	// Added after signing, since proxies that trace rewrite these headers.
	propagation.TraceContext{}.Inject(ctx, propagation.HeaderCarrier(req.Header))

	resp, err := c.http.Do(req)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if resp.StatusCode >= http.StatusMultipleChoices {
		return nil, refusal(resp, reply)
	}
	return reply, nil
}

func (c *Client) authenticate(req *http.Request, r request) error {
	if c.keyID == "" {
		return nil
	}
	if r.action == "" {
		req.SetBasicAuth(c.keyID, c.secret)
		return nil
	}
	digest := sha256.Sum256(r.body)
	key := aws.Credentials{AccessKeyID: c.keyID, SecretAccessKey: c.secret}
	return c.signer.SignHTTP(req.Context(), key, req, hex.EncodeToString(digest[:]), "sqs", signingRegion, time.Now())
}
