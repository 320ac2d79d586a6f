package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

const maxFileSize = 4 * parse.MiB

// Sources are where settings come from. Each beats those above it.
type Sources struct {
	File string            // path of a YAML file; SLUICE_CONFIG when empty
	YAML string            // the same, as text
	Env  []string          // "NAME=value", for SLUICE_* and ${NAME}
	Set  map[string]string // by dotted path, such as "redis.url"
}

// layer is one source's settings.
type layer struct {
	root *node
	dir  string
}

// Load reads and checks the settings. An error names the file and line, the
// variable or the option at fault, and never holds a secret.
func Load(from Sources) (Config, error) {
	layers, err := from.layers()
	if err != nil {
		return Config{}, err
	}
	d := newDecoder()
	cfg := Default()
	if dir, err := os.UserCacheDir(); err == nil {
		cfg.CacheDir = filepath.Join(dir, "sluice")
	}
	// Any layer may name the profile that all layers' limits start from, so
	// the first pass only finds it.
	for range 2 {
		cfg.Limits = Profiles()[strings.ToLower(cfg.Profile)]
		for _, l := range layers {
			d.dir = l.dir
			if err := d.decode(l.root, reflect.ValueOf(&cfg).Elem(), ""); err != nil {
				return Config{}, err
			}
		}
	}
	if err := validate(&cfg, d); err != nil {
		return Config{}, err
	}
	return cfg, nil
}

func (from Sources) layers() ([]layer, error) {
	env := map[string]string{}
	for _, pair := range from.Env {
		name, value, _ := strings.Cut(pair, "=")
		env[name] = value
	}
	var layers []layer
	var errs []error
	add := func(dir string) func(*node, error) {
		return func(root *node, err error) { layers, errs = append(layers, layer{root, dir}), append(errs, err) }
	}
	if file := cmp.Or(from.File, env["SLUICE_CONFIG"]); file != "" {
		add(filepath.Dir(file))(parseFile(file, env))
	}
	if from.YAML != "" {
		add("")(parseText("config", []byte(from.YAML), env))
	}
	types := settings(reflect.TypeFor[Config](), "")
	types["redis"] = types["redis.url"] // SLUICE_REDIS, to match --redis
	for _, path := range slices.Sorted(maps.Keys(types)) {
		if name := variableFor(path); env[name] != "" {
			add("")(single(name, path, env[name], types[path], env))
		}
	}
	for _, path := range slices.Sorted(maps.Keys(from.Set)) {
		add("")(single("option", path, from.Set[path], types[path], env))
	}
	return layers, cmp.Or(errs...)
}

func variableFor(path string) string {
	return "SLUICE_" + strings.ToUpper(strings.ReplaceAll(path, ".", "_"))
}

// single makes the tree that sets one path. A list may be written as YAML.
func single(where, path, value string, target reflect.Type, env map[string]string) (*node, error) {
	n := &node{kind: scalarKind, where: where, text: value}
	// "[::1]:6379" is an address, not a list.
	bracketed := strings.HasSuffix(strings.TrimSpace(value), "]")
	if target != nil && target.Kind() == reflect.Slice && (bracketed || target.Elem().Kind() == reflect.Struct) {
		var err error
		if n, err = parseText(where, []byte(value), env); err != nil {
			return nil, err
		}
	}
	for _, key := range slices.Backward(strings.Split(path, ".")) {
		parent := &node{kind: mapKind, where: where}
		parent.add(&node{kind: scalarKind, where: where, text: key}, n)
		n = parent
	}
	return n, nil
}

func parseFile(path string, env map[string]string) (*node, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the config file %s does not exist; check the path", path)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the config file: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(maxFileSize)+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the config file: %w", err)
	}
	return parseText(path, data, env)
}

func parseText(name string, data []byte, env map[string]string) (*node, error) {
	if len(data) > int(maxFileSize) {
		return nil, fmt.Errorf("%s: a config may be at most %s", name, maxFileSize)
	}
	text, err := parse.Text(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return parseYAML(name, lineStart.ReplaceAllStringFunc(string(text), plainSpaces.Replace), env)
}

// Text pasted from a web page has no-break spaces. In indentation and after a
// key they can only mean spaces; in a value they are kept.
var (
	lineStart   = regexp.MustCompile(`(?m)^[ \x{a0}-]*([\w-]+:[ \x{a0}]*)?`)
	plainSpaces = strings.NewReplacer("\u00a0", " ")
)
