version: "2"
run:
  allow-parallel-runners: true
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, misspell, nilerr, nolintlint, revive, unconvert, usestdlibvars, wastedassign]
  settings:
    depguard:
      # Imports point one way: cli -> gateway -> sqs, admin, console -> broker -> redisq, plugins.
      # Tests are exempt, since they start a whole gateway. In lax mode, what is denied
      # stays denied unless a longer entry allows it; "$" ends an exact name.
      rules:
        engine:
          files: ["${config-path}/redisq/*.go", "${config-path}/redisq/**/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/sluicemq/sluice/redisq]
          deny:
            - {pkg: github.com/sluicemq/sluice, desc: the engine is usable alone}
            - {pkg: github.com/tetratelabs/wazero, desc: the engine knows no WebAssembly}
            - {pkg: net/http, desc: the engine knows no HTTP}
        plugin-host:
          files: ["${config-path}/plugins/*.go", "${config-path}/plugins/**/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/sluicemq/sluice/plugins, github.com/sluicemq/sluice/sdk/hook]
          deny:
            - {pkg: github.com/sluicemq/sluice, desc: the plugin host is usable alone}
            - {pkg: github.com/redis/go-redis, desc: the plugin host knows no Redis}
            - {pkg: net/http, desc: the plugin host knows no HTTP}
        client-sdk:
          files: ["${config-path}/sdk/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/sluicemq/sluice/sdk]
          deny:
            - {pkg: github.com/sluicemq/sluice, desc: importing the SDK compiles no server code}
        hook-sdk:
          files: ["${config-path}/sdk/hook/*.go", "${config-path}/sdk/hook/**/*.go"]
          list-mode: strict # it is copied into each new plugin, which has no other dependency
          allow: [$gostd, github.com/sluicemq/sluice/sdk/hook]
        # Each of the next three covers every package but those it lists, so a new package is held too.
        commands:
          files: ["${config-path}/gateway/**", "!${config-path}/gateway/cmd/sluice/*.go", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/cli, desc: only main imports the commands}
        fronts:
          files: ["${config-path}/gateway/internal/**", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/api/sqs, desc: only package gateway imports a front}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/api/admin, desc: only package gateway imports a front}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/api/console, desc: only package gateway imports a front}
        below-the-broker:
          files: ["${config-path}/gateway/internal/**", "!${config-path}/gateway/internal/{admin,cli,console,sample,sqs}/*.go", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/broker, desc: the broker builds on this package}
        broker:
          files: ["${config-path}/gateway/internal/broker/*.go", "!$test"]
          deny:
            - {pkg: net/http, desc: HTTP is the fronts' business}
            - {pkg: github.com/labstack/echo, desc: HTTP is the fronts' business}
        fronts-only-translate:
          files: ["${config-path}/gateway/internal/{sqs,admin,console}/*.go", "!$test"]
          deny:
            - {pkg: github.com/redis/go-redis, desc: a front only translates; ask the broker}
            - {pkg: github.com/sluicemq/sluice/plugins, desc: a front only translates; ask the broker}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/broker/pluginstore, desc: a front only translates; ask the broker}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/platform/redisconn, desc: a front only translates; ask the broker}
        server:
          files: ["${config-path}/gateway/*.go", "${config-path}/gateway/internal/{admin,auth,broker,config,console,registry,sqs,store,telemetry}/*.go", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/sdk$, desc: the server is no client of itself}
  exclusions:
    # Close and print errors have no useful handling.
    presets: [std-error-handling]
    rules:
      # The tests' guests loop and recurse without end on purpose.
      - {path: testdata/, text: "^(empty-block|SA5002|SA5007|SA4017):"}
formatters:
  enable: [gofmt]
