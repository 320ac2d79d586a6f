package admin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// request is what a handler reads its input from.
type request struct{ echo.Context }

func (r request) ctx() context.Context { return r.Request().Context() }

func (r request) name() string { return r.segment("name") }

func (r request) id() string { return r.segment("id") }

// segment undoes the escapes that echo leaves in a path which has unusual ones.
func (r request) segment(key string) string {
	value := r.Param(key)
	if plain, err := url.PathUnescape(value); err == nil && r.Request().URL.RawPath != "" {
		return plain
	}
	return value
}

// checkQuery refuses a misspelt filter, which would otherwise match everything.
func (r request) checkQuery(valid []string) error {
	query, err := url.ParseQuery(r.QueryString())
	if err != nil {
		return invalid("", "The query string cannot be read: %v. Percent-encode its values.", err)
	}
	for _, key := range slices.Sorted(maps.Keys(query)) {
		if !slices.Contains(valid, key) {
			return problemOf(fault.UnknownWord("query parameter", key, valid)).on(key)
		}
	}
	return nil
}

// number reads a query parameter that is a whole number.
func (r request) number(key string, initial int) (int, error) {
	text := r.QueryParam(key)
	if text == "" {
		return initial, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, invalid(key, "The parameter %s must be a whole number.", key)
	}
	return n, nil
}

// body reads the whole request, which the gateway's middleware bounds.
func (r request) body() ([]byte, error) {
	data, err := io.ReadAll(r.Request().Body)
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("The request is larger than the limit of %s.", parse.Size(tooLarge.Limit)))
	}
	if err != nil {
		return nil, newProblem(http.StatusRequestTimeout, "The request's body did not arrive whole. Send it again.")
	}
	return data, nil
}

// decode fills a struct from the JSON body. An empty body leaves it as it is.
func (r request) decode(into any) error {
	data, err := r.body()
	if err != nil {
		return err
	}
	// The body is often a file that an editor saved.
	if data, err = parse.Decode(data); err != nil {
		return invalid("", "The body cannot be read: %v.", err)
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil
	}
	return decodeStrictly(data, into, "")
}

// decodeNothing refuses any key in the body, with the given words: its sender expects it to have an effect.
func (r request) decodeNothing(refusal string) error {
	var in values
	if err := r.decode(&in); err != nil || len(in) == 0 {
		return err
	}
	return invalid("", "%s", refusal)
}
