package config

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

const exampleFile = "../../../../docs/sluice.example.yaml"

func TestExampleShowsTheDefaults(t *testing.T) {
	equal(t, load(t, Sources{File: exampleFile}).Describe(), load(t, Sources{}).Describe())
}

func TestExampleListsEverySetting(t *testing.T) {
	text, err := parse.ReadFile(exampleFile)
	if err != nil {
		t.Fatal(err)
	}
	from := Sources{
		YAML: regexp.MustCompile(`(?m)^( *)#(\S|  )`).ReplaceAllString(string(text), "$1$2"),
		Env:  []string{"REDIS_PASSWORD=a", "SENTINEL_PASSWORD=b", "OPS_SECRET=c", "SHOP_SECRET=d"},
	}
	equal(t, load(t, from).Limits, defaultProfile())

	layers, _ := from.layers()
	d := newDecoder()
	equal(t, d.decode(layers[0].root, reflect.ValueOf(new(Config)).Elem(), ""), nil)
	shown := map[string]bool{}
	for path := range d.origins {
		// Both kinds of policy have the same keys.
		shown[strings.TrimPrefix(regexp.MustCompile(`\[\d+]`).ReplaceAllString(path, ""), "operator_")] = true
	}
	var check func(section reflect.Type, path string)
	check = func(section reflect.Type, path string) {
		for path, kind := range settings(section, path) {
			if !shown[strings.TrimPrefix(path, "operator_")] {
				t.Errorf("the example lacks %s", path)
			}
			if kind.Kind() == reflect.Slice && kind.Elem().Kind() == reflect.Struct {
				check(kind.Elem(), path)
			}
		}
	}
	check(reflect.TypeFor[Config](), "")
}

func TestConfigsInTheManualLoad(t *testing.T) {
	for _, page := range []string{"configuration.md", "security.md"} {
		text, err := os.ReadFile("../../../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		blocks := regexp.MustCompile("(?s)```yaml\r?\n(.*?)```").FindAllSubmatch(text, -1)
		if len(blocks) == 0 {
			t.Errorf("%s shows no config", page)
		}
		for _, block := range blocks {
			load(t, Sources{YAML: variable.ReplaceAllString(string(block[1]), "secret")})
		}
	}
}
