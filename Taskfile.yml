# Run these with Task (https://taskfile.dev). Words after "--" go to the command.
version: "3"

tasks:
  default:
    silent: true
    cmd: "{{.TASK_EXE}} --list --sort none"

  build:
    desc: Build ./sluice
    cmd: go build -tags grpcnotrace ./gateway/cmd/sluice

  test:
    desc: Run the tests; one that needs a missing program skips and names it
    cmd: go test {{.CLI_ARGS | default "./..."}}

  setup:
    desc: Install the linters, servers and SQS clients (Debian 12, as root), or some (task setup -- go clients)
    cmd: .ci/install {{.CLI_ARGS}}

  lint:
    desc: Lint and type-check every language, or some (task lint -- go lua)
    cmd: .ci/lint {{.CLI_ARGS}}

  fmt:
    desc: Format Go, Rust and Python, or some (task fmt -- go)
    cmd: .ci/fmt {{.CLI_ARGS}}

  generate:
    desc: Rebuild the bundled plugins' module, after a change to sdk/hook or plugins/internal/builtin
    cmd: go generate ./...

  race:
    desc: Test the engine, the plugin host and the broker under the race detector, or some (task race -- engine)
    cmd: .ci/race {{.CLI_ARGS}}

  model:
    desc: Check the engine against its model at length, with a fresh seed or a printed one (task model SEED=42)
    vars:
      SEED: '{{.SEED | default (randInt 1 2000000000)}}'
    cmds:
      - cmd: echo "Seed {{.SEED}}. Repeat this run with 'task model SEED={{.SEED}}'."
        silent: true
      - go test ./redisq -count=1 -timeout 60m -run TestRandomOperationsMatchTheModel -rapid.seed={{.SEED}} -rapid.checks=500 -rapid.steps=150 {{.CLI_ARGS}}

  chaos:
    desc: Inject 200 faults under load, and audit every acknowledged message
    cmd: go test ./gateway/e2e/chaos -run TestChaos -faults 200 -timeout 60m -v

  bench:
    desc: Measure the figures of docs/performance.md on this machine
    cmd: go run ./gateway/e2e/benchmarks {{.CLI_ARGS}}

  release:
    desc: Write archives and checksums to dist/, for all six platforms or some (task release VERSION=v1.0.0 -- linux/amd64)
    env: {VERSION: "{{.VERSION}}"}
    cmd: .ci/release {{.CLI_ARGS}}

  ci:
    desc: Install, lint and test as CI does
    cmd: .ci/run
