# Every setting of a Sluice gateway. Use it with: sluice serve --config sluice.yaml
# A live line shows the default. A line like "#key: value" is off; remove its # to use it.

listen: 127.0.0.1:9324
# The base of queue URLs. Without it they follow the host of each request.
#public_url: https://queues.example.com
# These appear in queue URLs and ARNs.
account: "000000000000"
region: us-east-1

# Serve HTTPS. Renewed files are picked up without a restart.
tls:
  #cert_file: tls/cert.pem
  #key_file: tls/key.pem

redis:
  # redis://, rediss:// (TLS) or unix://. Without a url, queues are in memory and end with the process.
  #url: rediss://redis.example.com:6379/0
  # These beat the ones in the url, and need no percent-encoding.
  #username: sluice
  #password: "${REDIS_PASSWORD}"
  prefix: sluice          # starts every key and channel; it cannot be empty
  cluster: false          # a Cluster is also recognised by itself, unless the host denies INFO
  # More Cluster nodes or Sentinels, for when the one in the url is down.
  #addresses: ["redis-2.example.com:26379", "redis-3.example.com:26379"]
  # With a master's name, url and addresses are Sentinels. The login above stays the master's.
  sentinel:
    #master: queues
    #username: watcher
    #password: "${SENTINEL_PASSWORD}"
  tls:
    #ca_file: tls/redis-ca.pem
    #cert_file: tls/redis-client.pem
    #key_file: tls/redis-client-key.pem
    #server_name: redis.example.com
    skip_verify: false    # true accepts any certificate
  timeout: 3s             # for each dial, read and write
  pool_size: 0            # the most connections to each node, besides two subscriptions; 0 sizes it by the number of CPUs
  wait_replicas: 0        # hold each send's answer until this many replicas have it
  wait_timeout: 1s        # then fail the send with a retryable error

# default, aws (today's SQS to the letter) or cmq (Tencent CMQ's ranges)
profile: default

# Each of these overrides the profile. The values are the default profile's. A cap of 0 is no cap.
limits:
  #default_message_size: 256KiB    # a queue's MaximumMessageSize when unset
  #max_message_size: 1MiB          # its highest setting; at most 16MiB
  #max_retention: 14d
  #max_delay: 1h
  #max_delayed: 0                  # cap on a queue's delayed messages
  #default_wait: 0s                # long poll when neither the queue nor the call sets one
  #max_wait: 30s
  #max_in_flight: 120000           # cap for a standard queue
  #max_in_flight_fifo: 20000       # cap for a FIFO queue
  #quiet_in_flight_limit: false    # true: at the cap, long polls and FIFO receives get nothing, not OverLimit
  #fifo_rate: 0                    # cap on calls a second, for each FIFO queue and action
  #default_max_retained: 0         # cap on undeleted messages where x-max-retained is unset
  #max_rewind_bytes: 4GiB          # cap on the history that a queue keeps for rewind
  #max_tags: 200                   # cap on a queue's tags
  #late_visibility_change: false   # true: ChangeMessageVisibility works after the timeout ran out
  #stale_handles: false            # true: a handle from an earlier receive acts on the newer one
  #restart_fifo_retention: false   # true: a dead-lettered FIFO message's retention starts again
  #scope_change_delay: 0s          # how long sends follow the old DeduplicationScope after a change
  #rewrite_redrive_policy: false   # true: it reads back without spaces, and with its count as a number
  #cooldowns: false                # true: 60 s between purges, and before a deleted name is reused
  #fair_queues: false              # true: a standard queue's groups take turns, unless its x-fair is false

# security.md says what happens past each of these.
http:
  max_request_size: 8MiB  # when unset, it also follows 8 x limits.max_message_size upwards
  max_header_size: 64KiB
  max_buffered: 256MiB
  max_requests: 4096
  max_parked_polls: 20000
  max_connections: 32768
  read_timeout: 30s
  write_timeout: 30s
  idle_timeout: 2m
  shutdown_timeout: 20s   # how long a shutdown waits for running requests

# The log goes to standard error.
log:
  level: info             # debug (adds a line for each request), info, warn or error
  format: text            # or json

# With any key here, every request needs one. See security.md.
keys:
  #- {id: ops, secret: "${OPS_SECRET}", admin: true}
  #- id: shop
  #  secret: "${SHOP_SECRET}"
  #  allow:
  #    - {actions: [GetQueueUrl, SendMessage], queues: ["orders*"]}
allow_anonymous: false    # listen beyond loopback without keys
# Without keys: names, besides localhost and IP addresses, under which browsers may reach the gateway.
#allowed_hosts: [sluice.internal]
open_metrics: false       # serve /metrics without a key
max_metric_queues: 1000   # queues with series of their own; the rest share queue="(other)"
# Only queues that match one of these get series of their own, earlier patterns first.
#metric_queues: ["orders*", "*-dead"]
pprof: false              # serve Go profiles at /debug/pprof/

# What follows is created if it is missing, and updated when its entry changes. Removing an entry removes nothing.
queues:
  #- name: jobs
  #  attributes:
  #    VisibilityTimeout: 60
  #    x-max-length: 10000
  #    x-max-priority: 9             # scheduling.md explains these four
  #    x-fair: true
  #    x-delivery-rate: 50/s
  #    x-group-max-in-flight: 10
  #    x-hooks: [{plugin: dedup, config: {ignore: [sent_at]}}]
  #  tags: {team: billing}

policies:
  #- {name: short, pattern: "^jobs", priority: 1, apply-to: all, definition: {max-length: 1000}}

operator_policies:
  #- {name: ceiling, pattern: ".*", definition: {max-length-bytes: 1GiB, max-in-flight: 10000}}

plugins:
  #- {name: redact, file: plugins/redact.wasm}

plugin_limits:
  timeout: 100ms          # one send, receive or dead_letter call
  process_timeout: 5s     # one process call
  memory: 64MiB           # one instance; at most 2GiB, of which the last 64KiB stay unused
  total_memory: 1GiB      # all instances
  module_size: 32MiB
  instances: 0            # of one plugin for one queue; 0 sizes it by the number of CPUs

# Compiled plugins, so that a restart is quick. By default "sluice" in the user's cache folder; "" keeps none.
#cache_dir: /var/cache/sluice
