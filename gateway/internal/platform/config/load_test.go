package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

func load(t *testing.T, from Sources) Config {
	t.Helper()
	cfg, err := Load(from)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func equal(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sluice.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFlagsBeatVariablesWhichBeatTheFile(t *testing.T) {
	file := writeFile(t, "listen: :1\nregion: file\nredis: {prefix: file}\nprofile: cmq\nlimits: {max_delay: 2d}")
	cfg := load(t, Sources{
		Env: []string{"SLUICE_CONFIG=" + file, "SLUICE_LISTEN=:2", "SLUICE_REGION=env", "SLUICE_REDIS_PREFIX=",
			"SLUICE_REDIS=localhost", "SLUICE_LIMITS_COOLDOWNS=off", "SLUICE_PORT=tcp://10.0.0.1:9324",
			"SLUICE_KEYS=[{id: a, secret: b}]", "SLUICE_ALLOWED_HOSTS=One, two:80"},
		Set: map[string]string{"listen": "3", "profile": "AWS"},
	})
	equal(t, []string{cfg.Listen, cfg.Region, cfg.Redis.Prefix, cfg.Redis.URL}, []string{"127.0.0.1:3", "env", "file", "localhost"})
	equal(t, cfg.Keys, []Key{{ID: "a", Secret: "b"}})
	equal(t, cfg.AllowedHosts, []string{"one", "two"})
	want := awsProfile()
	want.MaxDelay, want.Cooldowns = 2*parse.Day, false
	equal(t, cfg.Limits, want)
}

func TestRelatedLimitsFollow(t *testing.T) {
	equal(t, load(t, Sources{YAML: "limits: {max_message_size: 2KiB}"}).Limits.DefaultMessageSize, 2*parse.KiB)
	equal(t, load(t, Sources{YAML: "limits: {max_message_size: 4MiB}"}).HTTP.MaxRequestSize, 32*parse.MiB)
	equal(t, load(t, Sources{YAML: "profile: cmq\nlimits: {max_wait: 0}"}).Limits.DefaultWait, time.Duration(0))
}

func TestDeclarations(t *testing.T) {
	file := writeFile(t, "\ufeff"+strings.ReplaceAll(`Account: 000000000012
queues:
  - name: a
    attributes: &common {VisibilityTimeout: 60, x-max-length: }
  - name: b
    attributes:
      <<: *common
      VisibilityTimeout: 2m
      x-hooks: [{plugin: route, config: {max: 12345678901234567890, id: 007, on: True, text: "5"}}]
      Policy: |
        {}
plugins: [{name: p, file: p.wasm}]
keys: [{id: k, secret: s, allow: [{actions: ["sqs:sendmessagebatch", "get*"], queues: q.fifo}]}]
`, "\n", "\r\n"))
	cfg := load(t, Sources{File: file})
	equal(t, cfg.Account, "000000000012")
	equal(t, cfg.Queues[1], Queue{Name: "b", Source: file + ":5", Attributes: Values{
		"VisibilityTimeout": "2m", "x-max-length": "", "Policy": "{}\n",
		"x-hooks": `[{"plugin":"route","config":{"max":12345678901234567890,"id":"007","on":true,"text":"5"}}]`,
	}})
	equal(t, cfg.Plugins[0].File, filepath.Join(filepath.Dir(file), "p.wasm"))
	equal(t, cfg.Keys[0].Allow, []Grant{{Actions: []string{"SendMessage", "Get*"}, Queues: []string{"q.fifo"}}})
}

func TestNoBreakSpaces(t *testing.T) {
	cfg := load(t, Sources{YAML: strings.ReplaceAll("keys:\n- id: a\n  secret: b c", " ", "\u00a0")})
	equal(t, cfg.Keys, []Key{{ID: "a", Secret: "b\u00a0c"}})
}

func TestVariablesStayText(t *testing.T) {
	const hostile = `x", admin: true, y: "${OTHER}`
	cfg := load(t, Sources{
		YAML: `keys: [{id: "${ID:-anon}", secret: "${S}$${kept}$x"}]` + "\n# ${UNSET}\nhttp:\n  max_requests: ${N}",
		Env:  []string{"S=" + hostile, "N=7"},
	})
	equal(t, cfg.Keys, []Key{{ID: "anon", Secret: hostile + "${kept}$x"}})
	equal(t, cfg.HTTP.MaxRequests, 7)
}

func TestMistakesNameTheirPlaceAndCause(t *testing.T) {
	bomb := "a0: &a0 [x]\n"
	for _, n := range "123456789" {
		bomb += "a" + string(n) + ": &a" + string(n) + " [" + strings.Repeat("*a"+string(n-1)+", ", 9) + "x]\n"
	}
	for text, want := range map[string]string{
		"\nlimits:\n  max_dealy: 1h":                            `config:3: unknown key "max_dealy" in limits; did you mean "max_delay"?`,
		"redis:\nurl: x":                                        `config:2: unknown key "url" in the settings; did you mean "redis.url"?`,
		"log: {colour: true}":                                   `choose from level, format`,
		"limits:\n  max_delay: soon":                            `config:2: limits.max_delay: "soon" is not a duration`,
		"limits: {fifo_rate: -1}":                               `config:1: limits.fifo_rate cannot be negative`,
		"limits: {default_message_size: 2MiB}":                  `which is 1MiB`,
		"\n\nprofile: awz":                                      `config:3: profile cannot be "awz"; did you mean "aws"?`,
		"listen: a:1\nListen: b:2":                              `config:2: listen is already set at config:1`,
		"listen: localhost":                                     `write a host and port`,
		"listen: [a]":                                           `takes a single value`,
		"just words":                                            `"key: value" pairs`,
		"redis:\n\turl: x":                                      `config:2: this is not valid YAML`,
		"pprof: no\n---\npprof: yes":                            `config:3: a second YAML document`,
		"http: {max_requests: 0}":                               `must be above 0`,
		"public_url: example.com":                               `must look like https://`,
		"metric_queues: [a*, ^b]":                               `metric_queues[1] cannot be "^b"`,
		"redis:\n  url: x\n  prefix:":                           `config:3: redis.prefix is empty`,
		"redis:\n  url:":                                        `config:2: redis.url is empty`,
		"redis: {url: x, wait_replicas: ~}":                     `redis.wait_replicas is empty`,
		"redis: redis://host/1?db=2":                            `two databases`,
		"redis: redis://host?db=2;x":                            `takes no options`,
		"redis: redis://host:65536":                             `port above 65535`,
		"public_url: https://example.com:65536":                 `must look like https://`,
		"plugin_limits: {memory: 4GiB, total_memory: 8GiB}":     `from 1MiB to 2GiB`,
		"tls: {cert_file: a}":                                   `needs both`,
		"redis: {password: hunter2}":                            `no url`,
		"redis: {url: x, prefix: \"{a}\"}":                      `redis.prefix must be`,
		"redis: {url: x, tls: {ca_file: a}}":                    `rediss://`,
		"redis: redis://u:12/hunter2@host":                      `percent-encode`,
		"redis: redis://u:hunter2%@host":                        `percent-encode`,
		"redis: http://:hunter2@host":                           `must start with redis://`,
		"keys: [{id: a, secret: \"hunter2}]":                    `not valid YAML`,
		"keys: [{id: a, secret: ${S}}]":                         `put quotes around "${VAR}"`,
		"keys:\n- id: a\n  secret: ${S}":                        `config:3: the variable S is not set`,
		"keys:\n- {id: a, secret: b}\n- {id: c}":                `config:3: keys[1].secret is missing`,
		"keys: {id: a, secret: hunter2}":                        `takes a list`,
		"keys:\n- id: a\n  secret: b\n  allow:":                 `keys[0].allow is empty`,
		"keys: [{id: a, secret: b, allow: [{}]}]":               `needs actions or queues`,
		"keys: [{id: a, secret: b, allow: [{queues: [^a$]}]}]":  `write a queue's name`,
		"keys: [{id: a, secret: b, allow: [{actions: [Sen]}]}]": `did you mean "SendMessage"?`,
		"queues:\n- name: a\n- name: a":                         `config:3: queues[1] repeats the name "a" from config:2`,
		"plugins: [{name: a}]":                                  `needs a file`,
		"a: " + strings.Repeat("[", 10_000):                     `nest more than 64`,
		"a:\n" + strings.Repeat("- ", 10_000):                   `nest more than 64`,
		bomb:                                                    `expands to more than`,
	} {
		_, err := Load(Sources{YAML: text})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q:\ngot  %v\nwant %s, and no secret", text, err, want)
		}
	}
	_, err := Load(Sources{Env: []string{"SLUICE_REDIS_TIMEOUT=x"}})
	if err == nil || !strings.HasPrefix(err.Error(), "SLUICE_REDIS_TIMEOUT: ") {
		t.Errorf("got %v, want the variable's name", err)
	}
}

func TestRedisURL(t *testing.T) {
	for url, want := range map[string]RedisServer{
		"cache":                           {Address: "cache:6379"},
		"redis://secret@cache:1/":         {Address: "cache:1", Password: "secret"},
		"redis://default:@cache":          {Address: "cache:6379", Username: "default"},
		"redis://cache/2?db=2":            {Address: "cache:6379", DB: 2},
		"REDISS://me:p%40ss@[::1]:2/3":    {Address: "[::1]:2", Username: "me", Password: "p@ss", DB: 3, TLS: true},
		"unix://:pw@/run/redis.sock?db=2": {Address: "/run/redis.sock", Password: "pw", DB: 2},
	} {
		got, err := Redis{URL: url}.Server()
		equal(t, err, nil)
		equal(t, got, want)
	}
}

func TestALoneWordInTheURLIsWhatTheSettingsLeaveOpen(t *testing.T) {
	for _, r := range []Redis{{URL: "secret@cache", Username: "me"}, {URL: "me@cache", Password: "secret"}} {
		got, err := r.Server()
		equal(t, err, nil)
		equal(t, got, RedisServer{Address: "cache:6379", Username: "me", Password: "secret"})
	}
}

func TestALaterSourceFillsABlank(t *testing.T) {
	cfg := load(t, Sources{YAML: "redis:\n  url:\n  prefix:\n  password:", Env: []string{"SLUICE_REDIS=cache", "SLUICE_REDIS_PREFIX=shop"}})
	equal(t, []string{cfg.Redis.URL, cfg.Redis.Prefix}, []string{"cache", "shop"})
}

func TestDescribeHidesSecrets(t *testing.T) {
	text := load(t, Sources{YAML: `
redis: {url: "redis://me:hunter2@cache/1", sentinel: {master: m, password: hunter2}}
keys: [{id: ops, secret: hunter2}]`}).Describe()
	if strings.Contains(text, "hunter2") || !strings.Contains(text, "keys[0].id: ops\n") || !strings.Contains(text, "limits.max_retention: 14d\n") {
		t.Error(text)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("a: &x {b: [1, !!str 2]}\n<<: *x\n? c\n: |\n  d")
	f.Add("keys: [{id: a, secret: b, allow: [{actions: [Send*]}]}]\nlimits: {max_delay: PT1H}")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := Load(Sources{YAML: text}); err != nil && !strings.HasPrefix(err.Error(), "config") {
			t.Errorf("no place in: %v", err)
		}
	})
}
