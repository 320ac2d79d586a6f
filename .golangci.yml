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
      # Imports point down: cli -> gateway -> api -> broker -> platform, redisq, plugins.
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
        # Below gateway/internal a folder is a layer, so a new package is held by where it is put.
        server:
          files: ["${config-path}/gateway/*.go", "${config-path}/gateway/internal/{api,broker,platform}/**", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/cli, desc: only main imports the commands}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/testkit, desc: only tests import the test kit}
            - {pkg: github.com/sluicemq/sluice/sdk$, desc: the server is no client of itself}
        only-gateway-imports-api:
          files: ["${config-path}/gateway/internal/**", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/api, desc: only package gateway imports a front}
        api:
          files: ["${config-path}/gateway/internal/api/**", "!$test"]
          deny:
            - {pkg: github.com/redis/go-redis, desc: a front only translates; ask a service of the broker}
            - {pkg: github.com/sluicemq/sluice/plugins, desc: a front only translates; ask a service of the broker}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/broker/pluginstore, desc: a front only translates; ask a service of the broker}
            - {pkg: github.com/sluicemq/sluice/gateway/internal/platform/redisconn, desc: a front only translates; ask a service of the broker}
        broker:
          files: ["${config-path}/gateway/internal/broker/**", "!$test"]
          deny:
            - {pkg: net/http, desc: HTTP is the fronts' business}
            - {pkg: github.com/labstack/echo, desc: HTTP is the fronts' business}
        # The broker's other packages each import the ones below, so the compiler refuses an import that points up.
        pure:
          files: ["${config-path}/gateway/internal/broker/{fault,access,message,attribute}/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/sluicemq/sluice/gateway/internal/broker/fault
            - github.com/sluicemq/sluice/gateway/internal/broker/access
            - github.com/sluicemq/sluice/gateway/internal/broker/message
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/broker, desc: the pure packages are below the services}
            - {pkg: github.com/redis/go-redis, desc: the pure packages do no I/O}
        platform:
          files: ["${config-path}/gateway/internal/platform/**", "!$test"]
          deny:
            - {pkg: github.com/sluicemq/sluice/gateway/internal/broker, desc: the broker builds on the platform}
  exclusions:
    # Close and print errors have no useful handling.
    presets: [std-error-handling]
    rules:
      # The tests' guests loop and recurse without end on purpose.
      - {path: testdata/, text: "^(empty-block|SA5002|SA5007|SA4017):"}
formatters:
  enable: [gofmt]
