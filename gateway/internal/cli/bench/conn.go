package bench

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/sdk"
)

const (
	callTimeout = 2 * time.Minute // a first routed send waits for its plugin to compile
	retryFor    = 10 * time.Second
	retryPause  = 50 * time.Millisecond
)

// conn is one kept-alive HTTP/1.1 connection, opened when it is first needed.
type conn struct {
	url     *url.URL
	tls     *tls.Config
	head    string  // the start of every request
	signer  *signer // nil without a key
	retries *atomic.Int64

	socket net.Conn
	in     *bufio.Reader
	out    []byte
	reply  bytes.Buffer
}

func newConn(o Options, retries *atomic.Int64) (*conn, error) {
	u, err := url.Parse(strings.TrimRight(o.Endpoint, "/") + "/")
	if err != nil {
		return nil, err
	}
	c := &conn{url: u, tls: o.TLS, retries: retries, in: bufio.NewReaderSize(nil, 16<<10)}
	c.head = "POST " + u.EscapedPath() + " HTTP/1.1\r\nHost: " + u.Host + "\r\nContent-Type: application/x-amz-json-1.0\r\nX-Amz-Target: AmazonSQS."
	if o.KeyID != "" {
		c.signer = &signer{keyID: o.KeyID, secret: o.Secret, url: u}
	}
	return c, nil
}

func (c *conn) dial() (net.Conn, error) {
	dialer := &net.Dialer{Timeout: 5 * time.Second}
	if c.url.Scheme == "https" {
		return tls.DialWithDialer(dialer, "tcp", net.JoinHostPort(c.url.Hostname(), cmp.Or(c.url.Port(), "443")), c.tls)
	}
	return dialer.Dial("tcp", net.JoinHostPort(c.url.Hostname(), cmp.Or(c.url.Port(), "80")))
}

func (c *conn) close() {
	if c.socket != nil {
		c.socket.Close()
		c.socket = nil
	}
}

func (c *conn) callJSON(ctx context.Context, action string, in, out any) error {
	request, err := json.Marshal(in)
	if err != nil {
		return err
	}
	reply, err := c.call(ctx, action, request)
	if err != nil {
		return err
	}
	return json.Unmarshal(reply, out)
}

// call runs one action, again while it is turned away, and returns a reply that
// is valid until the next call. A call that has begun is not cut short by ctx,
// so that the run always knows which queues it has made.
func (c *conn) call(ctx context.Context, action string, request []byte) ([]byte, error) {
	for start := time.Now(); ; time.Sleep(retryPause) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		err := c.exchange(action, request)
		if err == nil {
			return c.reply.Bytes(), nil
		}
		refused, ok := errors.AsType[*sdk.Error](err)
		if !ok {
			c.close()
			return nil, fmt.Errorf("%s: %w: %w", action, sdk.ErrUnavailable, err)
		}
		if refused.Status != http.StatusServiceUnavailable && refused.Code != "RequestThrottled" || time.Since(start) > retryFor {
			return nil, fmt.Errorf("%s: %w", action, err)
		}
		c.retries.Add(1)
	}
}

func (c *conn) exchange(action string, request []byte) error {
	if c.socket == nil {
		socket, err := c.dial()
		if err != nil {
			return err
		}
		c.socket = socket
		c.in.Reset(socket)
	}
	now := time.Now()
	c.out = append(append(append(c.out[:0], c.head...), action...), "\r\n"...)
	if c.signer != nil {
		c.out = c.signer.appendHeaders(c.out, action, request, now)
	}
	c.out = strconv.AppendInt(append(c.out, "Content-Length: "...), int64(len(request)), 10)
	c.out = append(append(c.out, "\r\n\r\n"...), request...)
	if err := c.socket.SetDeadline(now.Add(callTimeout)); err != nil {
		return err
	}
	if _, err := c.socket.Write(c.out); err != nil {
		return err
	}
	resp, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	c.reply.Reset()
	if _, err := c.reply.ReadFrom(resp.Body); err != nil {
		return err
	}
	if resp.Close {
		c.close()
	}
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	var body struct{ Message string }
	_ = json.Unmarshal(c.reply.Bytes(), &body) // a proxy's page is not JSON
	code, _, _ := strings.Cut(resp.Header.Get("X-Amzn-Query-Error"), ";")
	return &sdk.Error{Status: resp.StatusCode, Code: code, Message: cmp.Or(body.Message, "the server answered "+resp.Status)}
}
