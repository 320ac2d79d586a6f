package admin_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/sluicemq/sluice/gateway/internal/api/admin"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

// operation is one method of one path in the OpenAPI document.
type operation struct {
	path  *regexp.Regexp
	query []string
	// schemas holds those of the request and of each status. One without a JSON body is nil.
	schemas map[string]*jsonschema.Schema
}

var (
	pathParameter = regexp.MustCompile(`\{(\w+)\}`)
	// succeeded holds the operations that a test has seen work.
	succeeded sync.Map
)

// operations are keyed as "GET /queues/:name".
var operations = sync.OnceValue(func() map[string]operation {
	document := must(jsonschema.UnmarshalJSON(bytes.NewReader(must(admin.Document()))))
	forbidUnlistedKeys(dig(document, "components", "schemas"))
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("urn:api", document); err != nil {
		panic(err)
	}
	schemaOf := func(body any, pointer string) *jsonschema.Schema {
		if ref, ok := dig(body, "$ref").(string); ok {
			body, pointer = dig(document, strings.Split(ref, "/")[1:]...), ref
		}
		if dig(body, "content", "application/json") == nil {
			return nil
		}
		return compiler.MustCompile("urn:api" + pointer + "/content/application~1json/schema")
	}
	all := map[string]operation{}
	for path, methods := range dig(document, "paths").(object) {
		for method, described := range methods.(object) {
			if method == "parameters" {
				continue
			}
			pointer := "#/paths/" + strings.ReplaceAll(path, "/", "~1") + "/" + method
			op := operation{
				path:    regexp.MustCompile("^" + strings.ToUpper(method) + " " + pathParameter.ReplaceAllString(path, "[^/]+") + "$"),
				schemas: map[string]*jsonschema.Schema{"request": schemaOf(dig(described, "requestBody"), pointer+"/requestBody")},
			}
			for status, response := range dig(described, "responses").(object) {
				op.schemas[status] = schemaOf(response, pointer+"/responses/"+status)
			}
			parameters, _ := dig(described, "parameters").([]any)
			for _, p := range parameters {
				op.query = append(op.query, dig(p, "name").(string))
			}
			all[strings.ToUpper(method)+" "+pathParameter.ReplaceAllString(path, ":$1")] = op
		}
	}
	return all
})

// forbidUnlistedKeys makes a key that the document lacks an error. The served
// document allows them, so that clients keep working when later releases add some.
func forbidUnlistedKeys(schema any) {
	if o, ok := schema.(object); ok {
		for _, child := range o {
			forbidUnlistedKeys(child)
		}
		if o["properties"] != nil {
			o["additionalProperties"] = false
		}
	}
}

// checkContract holds one exchange against the document. Every request of every test passes through it.
func checkContract(t testing.TB, method, path, request string, status int, reply []byte) {
	t.Helper()
	validate := func(schema *jsonschema.Schema, body []byte) {
		t.Helper()
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(body)))); err != nil {
			t.Errorf("%s %s breaks the document: %v\n%.500s", method, path, err, body)
		}
	}
	if status >= 400 {
		validate(operations()["GET /info"].schemas["default"], reply)
		return
	}
	path, _, _ = strings.Cut(path, "?")
	for name, op := range operations() {
		if !op.path.MatchString(method + " " + path) {
			continue
		}
		schema, listed := op.schemas[fmt.Sprint(status)]
		if !listed || (schema == nil) != (len(reply) == 0) {
			t.Errorf("%s answered %d with %q, which the document does not describe", name, status, reply)
		} else if schema != nil {
			validate(schema, reply)
		}
		if schema := op.schemas["request"]; schema != nil && strings.HasPrefix(request, "{") {
			validate(schema, []byte(request))
		}
		succeeded.Store(name, true)
		return
	}
	t.Errorf("%s %s works, but is not in the document", method, path)
}

func TestMain(m *testing.M) { checkCoverageAndExit(leaktest.Run(m)) }

// checkCoverageAndExit fails a whole run in which some operation was never seen to work.
func checkCoverageAndExit(code int) {
	filters := flag.Lookup("test.run").Value.String() + flag.Lookup("test.skip").Value.String() + flag.Lookup("test.list").Value.String()
	if code == 0 && filters == "" {
		for name := range operations() {
			if _, ok := succeeded.Load(name); !ok {
				fmt.Println("FAIL: no test calls", name)
				code = 1
			}
		}
	}
	os.Exit(code)
}

func TestDocumentListsExactlyTheHandlers(t *testing.T) {
	routes := admin.Routes()
	for name, op := range operations() {
		if query, ok := routes[name]; !ok {
			t.Errorf("%s has no handler", name)
		} else if !slices.Equal(query, op.query) {
			t.Errorf("%s takes the parameters %v, and the document says %v", name, query, op.query)
		}
		delete(routes, name)
	}
	for name := range routes {
		t.Errorf("%s is not in the document", name)
	}
}

func TestDocumentIsServed(t *testing.T) {
	t.Parallel()
	served := start(t).ok("GET", "/openapi.json", "")
	served.want("openapi", `"3.1.0"`)
	served.want("paths./operator-policies.get.responses.default.$ref", `"#/components/responses/Error"`)
}
