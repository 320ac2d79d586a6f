openapi: 3.1.0
info:
  title: Sluice admin API
  version: "1"
  description: >-
    Queues, messages, policies and plugins. Bodies are JSON, times are RFC 3339, and a duration's name gives its unit.
    A key or query parameter that is not listed here is refused. Every failure has the shape of Error.
    When the server has keys, send an admin key by HTTP Basic.
servers: [{url: /api/v1}]
security: [{}, {adminKey: []}]

paths:
  /openapi.json:
    get:
      summary: This document
      responses:
        "200": {description: The document, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Error"}
  /info:
    get:
      summary: Describe the server and every queue setting
      responses:
        "200": {description: The server, content: {application/json: {schema: {$ref: "#/components/schemas/Info"}}}}
        default: {$ref: "#/components/responses/Error"}
  /upgrade:
    post:
      summary: Raise the store to the latest format, while it is in use
      description: >-
        It cannot be undone, and gateways of an earlier release refuse the store from then on. They cannot be detected, so
        the caller vouches that none is left. Repeating the call is harmless, and finishes an upgrade that was cut short.
      responses:
        "200": {description: The store has the latest format, content: {application/json: {schema: {$ref: "#/components/schemas/UpgradeResult"}}}}
        default: {$ref: "#/components/responses/Error"}

  /changes/preview:
    post:
      summary: Tell what a change would alter and remove, changing nothing
      description: It fails as the change itself would.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Change"}}}}
      responses:
        "200": {$ref: "#/components/responses/Effect"}
        default: {$ref: "#/components/responses/Error"}
  /changes:
    post:
      summary: Make a change, and tell what it altered and removed
      description: >-
        The routes of queues and policies make the same changes, and give the totals in the headers
        Sluice-Removed-Messages, Sluice-Removed-History and Sluice-Dead-Lettered.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Change"}}}}
      responses:
        "200": {$ref: "#/components/responses/Effect"}
        default: {$ref: "#/components/responses/Error"}

  /queues:
    get:
      summary: List queues by name
      parameters:
        - {name: prefix, in: query, schema: {type: string}, description: Only names that start with this.}
        - {name: name, in: query, schema: {type: array, items: {type: string}, maxItems: 1000}, description: "Only these queues, as in `name=a&name=b`. One that does not exist is left out."}
        - {name: view, in: query, schema: {type: string, enum: [full, summary, outline]}, description: "`summary` leaves out attributes, effective, sources and tags. `outline` gives a QueueOutline for each queue, and costs least, because it counts no messages."}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000}, description: "The most queues on a page. With it the reply is a QueuePage; without it, a list of all the queues."}
        - {name: cursor, in: query, schema: {type: string}, description: "The `next_cursor` of the page before. It needs `limit`."}
      responses:
        "200": {description: The queues, content: {application/json: {schema: {anyOf: [{$ref: "#/components/schemas/QueueList"}, {$ref: "#/components/schemas/QueuePage"}]}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Show a queue
      responses:
        "200": {$ref: "#/components/responses/Queue"}
        default: {$ref: "#/components/responses/Error"}
    put:
      summary: Create a queue
      description: A name that ends in `.fifo` makes a FIFO queue. Repeating the call is harmless; other attributes for an existing name give 409.
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/NewQueue"}}}}
      responses:
        "200": {$ref: "#/components/responses/Queue"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change some of a queue's attributes, all or none
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/QueueChange"}}}}
      responses:
        "200": {$ref: "#/components/responses/Queue"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a queue and its messages
      responses:
        "204": {description: Deleted, headers: &removed {Sluice-Removed-Messages: {schema: {type: integer}}, Sluice-Removed-History: {schema: {type: integer}}, Sluice-Dead-Lettered: {schema: {type: integer}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/purge:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Remove every message
      responses:
        "204": {description: Purged, headers: *removed}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/check:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Look for damage to the queue's keys, and optionally repair it
      description: It answers once it has read the whole queue. While a repair runs, sends and receives on it give 503. Damage still gives 200; `problems` says so.
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Check"}}}}
      responses:
        "200": {description: What it found, content: {application/json: {schema: {$ref: "#/components/schemas/CheckResult"}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/breakdown:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Count a queue's ready messages by priority, and find its busiest groups
      description: Finding the groups reads up to 10,000 records from Redis, so do not poll it for many queues.
      parameters:
        - {name: groups, in: query, schema: {type: integer, minimum: 0, maximum: 100, default: 10}, description: The most groups to list. With 0 no record is read.}
      responses:
        "200": {description: The counts, content: {application/json: {schema: {$ref: "#/components/schemas/Breakdown"}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/pause:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Pause the queue's function if it has one, and otherwise its deliveries
      description: While deliveries are paused, neither a consumer nor a function gets a message. Sends and deletes go on. That needs format 2.
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Pause"}}}}
      responses:
        "200": {$ref: "#/components/responses/PauseResult"}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/resume:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: End the queue's own pauses, of its function and of its deliveries
      description: A policy may still pause it, which `queue.held` then says.
      responses:
        "200": {$ref: "#/components/responses/PauseResult"}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/function:
    parameters: [{$ref: "#/components/parameters/Name"}]
    put:
      summary: Pause or resume the function that consumes the queue
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/FunctionState"}}}}
      responses:
        "200": {$ref: "#/components/responses/Queue"}
        default: {$ref: "#/components/responses/Error"}

  /queues/{name}/messages:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Peek at messages, oldest first, changing nothing
      description: A page can be short, or empty, while `next_cursor` is set. The end is a page without one.
      parameters:
        - {name: state, in: query, schema: {$ref: "#/components/schemas/State"}, description: Only this state. By default every undeleted message.}
        - {name: group, in: query, schema: {type: string}, description: Only this message group.}
        - {name: text, in: query, schema: {type: string}, description: "Only bodies that contain this in any letter case, or the message with this ID."}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 20}}
        - {name: cursor, in: query, schema: {type: string}, description: The `next_cursor` of the page before.}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/MessagePage"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Send 1 to 100 messages, in order
      description: They pass the queue's hooks and limits as SQS sends do. Each succeeds or fails alone, so read every result.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Send"}}}}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/messages/{id}:
    parameters: [{$ref: "#/components/parameters/Name"}, {$ref: "#/components/parameters/ID"}]
    delete:
      summary: Cancel one message by its ID
      responses:
        "204": {description: Cancelled}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/receive:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Receive messages as a consumer does
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Receive"}}}}
      responses:
        "200": {description: The messages with their receipts, content: {application/json: {schema: {$ref: "#/components/schemas/MessagePage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/acknowledge:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Delete 1 to 100 received messages by their receipts
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Acknowledge"}}}}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Error"}

  /queues/{name}/rewind:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Show the window that a rewind may reach, and the progress of a running one
      responses:
        "200": {description: The window, content: {application/json: {schema: {$ref: "#/components/schemas/RewindStatus"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Deliver again the deleted messages that were sent since a time
      description: Waits up to two seconds. If `remaining` is then above 0 the rewind goes on in the background; follow it with GET.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Rewind"}}}}
      responses:
        "200": {description: Started or finished, content: {application/json: {schema: {$ref: "#/components/schemas/RewindResult"}}}}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/redrives:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: List a dead-letter queue's latest redrives, newest first, with their progress
      responses:
        "200": {description: The redrives, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Redrive"}}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Start moving a dead-letter queue's messages back
      description: With `to`, no queue need still dead-letter to this one. A redrive waits for room, and never pushes a message out.
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/NewRedrive"}}}}
      responses:
        "200": {$ref: "#/components/responses/Redrive"}
        default: {$ref: "#/components/responses/Error"}
  /queues/{name}/redrives/{id}:
    parameters: [{$ref: "#/components/parameters/Name"}, {$ref: "#/components/parameters/ID"}]
    delete:
      summary: Cancel a running redrive; what has moved stays moved
      responses:
        "200": {$ref: "#/components/responses/Redrive"}
        default: {$ref: "#/components/responses/Error"}

  /policies: &policies
    get:
      summary: List this set's policies by name
      responses:
        "200": {description: The policies, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Policy"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /policies/{name}: &policy
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Show a policy
      responses:
        "200": {$ref: "#/components/responses/Policy"}
        default: {$ref: "#/components/responses/Error"}
    put:
      summary: Create or replace a policy; it holds on every gateway when the call returns
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewPolicy"}}}}
      responses:
        "200": {$ref: "#/components/responses/Policy"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a policy
      responses:
        "204": {description: Deleted, headers: *removed}
        default: {$ref: "#/components/responses/Error"}
  /policies/{name}/preview: &preview
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: List the queues that this policy would match, changing nothing
      description: The definition may be left out.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/NewPolicy"}}}}
      responses:
        "200": {description: The matches, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/PolicyMatch"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /operator-policies: *policies
  /operator-policies/{name}: *policy
  /operator-policies/{name}/preview: *preview

  /plugins:
    get:
      summary: List bundled and deployed plugins by name
      responses:
        "200": {description: The plugins, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Plugin"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /plugins/{name}:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Show a plugin
      responses:
        "200": {$ref: "#/components/responses/Plugin"}
        default: {$ref: "#/components/responses/Error"}
    put:
      summary: Deploy a module as the plugin's new version
      description: A module that cannot run gives 400, and the running version stays.
      requestBody: {required: true, content: {application/wasm: {}}}
      responses:
        "200": {$ref: "#/components/responses/Plugin"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a plugin and its versions; 409 while a queue uses it
      responses:
        "204": {description: Deleted}
        default: {$ref: "#/components/responses/Error"}
  /plugins/{name}/rollback:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Run an earlier version
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Rollback"}}}}
      responses:
        "200": {$ref: "#/components/responses/Plugin"}
        default: {$ref: "#/components/responses/Error"}
  /plugins/{name}/logs:
    parameters: [{$ref: "#/components/parameters/Name"}]
    get:
      summary: Read the plugin's output from all gateways, oldest first
      description: Without a cursor, the latest lines. To follow, call again with the `cursor` of the last reply.
      parameters:
        - {name: cursor, in: query, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
      responses:
        "200": {description: The lines, content: {application/json: {schema: {$ref: "#/components/schemas/LogPage"}}}}
        default: {$ref: "#/components/responses/Error"}
  /plugins/{name}/try:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Run a sample message through one hook, storing nothing
      description: A hook that rejects or fails still gives 200; `outcome` says so.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Trial"}}}}
      responses:
        "200": {description: What the hook did, content: {application/json: {schema: {$ref: "#/components/schemas/TrialResult"}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    adminKey: {type: http, scheme: basic, description: An admin key's ID and secret.}
  parameters:
    Name: {name: name, in: path, required: true, schema: {type: string}}
    ID: {name: id, in: path, required: true, schema: {type: string}}
  responses:
    Error: {description: A failure, content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    Queue: {description: The queue, content: {application/json: {schema: {$ref: "#/components/schemas/Queue"}}}}
    PauseResult: {description: What was paused or resumed, content: {application/json: {schema: {$ref: "#/components/schemas/PauseResult"}}}}
    Effect: {description: The effect, content: {application/json: {schema: {$ref: "#/components/schemas/Effect"}}}}
    Results: {description: One result for each entry in order, content: {application/json: {schema: {$ref: "#/components/schemas/Results"}}}}
    Redrive: {description: The redrive, content: {application/json: {schema: {$ref: "#/components/schemas/Redrive"}}}}
    Policy: {description: The policy, content: {application/json: {schema: {$ref: "#/components/schemas/Policy"}}}}
    Plugin: {description: The plugin, content: {application/json: {schema: {$ref: "#/components/schemas/Plugin"}}}}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {$ref: "#/components/schemas/Problem"}
    Problem:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: >-
            invalid and rejected (by a hook) are 400, unauthorized 401, forbidden 403, not_found 404, method_not_allowed 405,
            conflict and over_limit 409, too_large 413, throttled 429, plugin_failed and internal 500, unavailable 503.
            Retry throttled and unavailable.
          enum: [invalid, rejected, unauthorized, forbidden, not_found, method_not_allowed, conflict, over_limit, too_large, throttled, plugin_failed, internal, unavailable]
        message: {type: string, description: "The cause and the fix, for people."}
        field: {type: string, description: "The key or parameter at fault, as in `to`, `attributes.x-overflow` or `definition.max-length`."}

    Info:
      type: object
      required: [version, profile, store, account, region, time, limits, settings, latest_format, upgrade_waiting]
      properties:
        version: {type: string}
        profile: {type: string}
        store: {type: string, enum: [embedded, redis, sentinel, cluster], description: "`embedded` is in memory."}
        account: {type: string}
        region: {type: string}
        time: {type: string, format: date-time, description: The server's clock.}
        limits: {type: object, additionalProperties: {type: [number, boolean, string]}, description: "The profile's rows by their config keys; durations in seconds, sizes in bytes."}
        settings: {type: array, items: {$ref: "#/components/schemas/Setting"}}
        format: {type: integer, description: The format of the stored data. Absent while it cannot be read from Redis.}
        latest_format: {type: integer, description: The newest format that this gateway knows.}
        upgrade_waiting: {type: boolean, description: "True when `format` is below `latest_format`. What needs the newer one is refused until `POST /upgrade`."}
    UpgradeResult:
      type: object
      required: [previous_format, format, queues_upgraded, warnings]
      properties:
        previous_format: {type: integer}
        format: {type: integer}
        queues_upgraded: {type: integer}
        warnings: {type: array, items: {type: string}, description: "Sentences for people, on the queues that had to be left as they were."}
    Setting:
      type: object
      description: A queue attribute that can be set.
      required: [name, type, help]
      properties:
        name: {type: string, examples: [VisibilityTimeout, x-max-length]}
        type: {type: string, enum: [integer, boolean, choice, json, text]}
        unit: {type: string, enum: [seconds, bytes, messages]}
        min: {type: integer}
        max: {type: integer}
        default: {type: string, description: Absent when the default is to be unset.}
        choices: {type: array, items: {type: string}}
        help: {type: string}
        fifo_only: {type: boolean}
        create_only: {type: boolean}
        stored_only: {type: boolean, description: Kept and read back but not enforced.}
        policy_key: {type: string, description: "Its key in a policy's definition, if a policy can set it."}
        least_format: {type: integer, description: "The oldest format of the store that can hold it. Absent if any can."}

    Attributes:
      type: object
      description: >-
        Queue attributes by their SQS or `x-` names. A value is a string as in SQS, or the plain number, boolean, list or
        object that it stands for. Seconds and bytes may be written as in "90s", "4d" and "1MiB". "" or null removes an
        optional attribute. In RedrivePolicy, deadLetterTargetArn may be a queue's name.
    NewQueue:
      type: object
      properties:
        attributes: {$ref: "#/components/schemas/Attributes"}
        tags: {type: object, additionalProperties: {type: string}}
    QueueChange:
      type: object
      required: [attributes]
      properties:
        attributes: {$ref: "#/components/schemas/Attributes"}
    Pause:
      type: object
      properties:
        all: {type: boolean, default: false, description: Pause deliveries even if the queue has a function.}
        for: {type: string, description: "Resume after this long, as in \"30m\"; at least 1s. Only a pause of deliveries can end by itself, so this implies `all`."}
    PauseResult:
      type: object
      required: [function, deliveries, queue]
      properties:
        function: {type: boolean, description: The call paused or resumed the function.}
        deliveries: {type: boolean, description: The call paused or resumed deliveries.}
        queue: {$ref: "#/components/schemas/Queue"}
    Hold:
      type: object
      description: Why a queue delivers nothing just now. A pause is always given; the other reasons only while messages are ready.
      required: [reason, message]
      properties:
        reason: {type: string, enum: [paused, rate, in_flight_limit, group_limits, fifo_order, rewind]}
        until: {type: string, format: date-time, description: "The end of a timed pause, or when the rate allows the next delivery."}
        message: {type: string, description: "The same as a clause, for people."}
    Breakdown:
      type: object
      required: [priorities, groups, groups_estimated]
      properties:
        priorities:
          type: array
          description: Those that have ready messages, highest first. Empty without x-max-priority.
          items:
            type: object
            required: [priority, messages_ready]
            properties:
              priority: {type: integer}
              messages_ready: {type: integer}
        groups:
          type: array
          description: Those with the most undeleted messages first.
          items:
            type: object
            required: [group, messages_ready, messages_in_flight, messages_delayed]
            properties:
              group: {type: string, description: Empty for the messages that have none.}
              messages_ready: {type: integer}
              messages_in_flight: {type: integer}
              messages_delayed: {type: integer}
        groups_estimated: {type: boolean, description: "True beyond about 10,000 messages. The groups' counts then come from a sample, which may miss a small group."}
    FunctionState:
      type: object
      required: [paused]
      properties:
        paused: {type: boolean}
    Queue:
      type: object
      required: [name, type, arn, created_at, modified_at, messages_ready, message_bytes_ready, messages_in_flight, messages_delayed,
        messages_rewindable, oldest_age_seconds, oldest_ready_age_seconds, arguments, policy, operator_policy, counters, edges]
      properties:
        name: {type: string}
        type: {type: string, enum: [standard, fifo]}
        arn: {type: string}
        created_at: {type: string, format: date-time}
        modified_at: {type: string, format: date-time}
        messages_ready: {type: integer}
        message_bytes_ready: {type: integer}
        messages_in_flight: {type: integer}
        messages_delayed: {type: integer}
        messages_rewindable: {type: integer}
        oldest_age_seconds: {type: integer, description: "Of the oldest undeleted message, or 0."}
        oldest_ready_age_seconds: {type: integer, description: "How long the oldest ready message has been due, or 0."}
        arguments: {type: object, description: "The queue's own `x-` attributes as plain values: numbers, booleans, strings, and lists for x-retry-backoff and x-hooks."}
        policy: {type: string, description: "The name of the policy that applies, or empty."}
        operator_policy: {type: string, description: "The name of the operator policy that applies, or empty."}
        function_paused: {type: boolean, description: Present while the queue's function is paused.}
        held: {$ref: "#/components/schemas/Hold", description: Present while something keeps the queue from delivering.}
        unreadable: {type: string, description: "Present when the queue cannot be read: the cause. Only name, type and arn then mean anything. The queue can be deleted."}
        inconsistent: {type: boolean, description: Present when a key is missing or the counts disagree with the keys. Run a check.}
        over_limit: {$ref: "#/components/schemas/LimitReached", description: "Present while the queue is past a limit, as after a rewind."}
        counters: {$ref: "#/components/schemas/Counters"}
        edges: {type: array, items: {$ref: "#/components/schemas/Edge"}}
        attributes: {type: object, additionalProperties: {type: string}, description: "The settable attributes as SQS reads them back, without policies."}
        effective: {type: object, description: "The plain value in force for each setting that has one, by attribute name.", examples: [{VisibilityTimeout: 30, x-max-length: 2}]}
        sources: {type: object, additionalProperties: {type: string, enum: [default, queue, policy, operator_policy]}, description: Where each effective value comes from.}
        tags: {type: object, additionalProperties: {type: string}}
    QueueOutline:
      type: object
      description: What is known of a queue without counting its messages. The fields are those of a Queue.
      required: [name, type, policy, operator_policy, edges]
      properties:
        name: {type: string}
        type: {type: string, enum: [standard, fifo]}
        policy: {type: string}
        operator_policy: {type: string}
        edges: {type: array, items: {$ref: "#/components/schemas/Edge"}}
        unreadable: {type: string}
    QueueList:
      type: array
      items: {anyOf: [{$ref: "#/components/schemas/Queue"}, {$ref: "#/components/schemas/QueueOutline"}]}
    QueuePage:
      type: object
      required: [queues]
      properties:
        queues: {$ref: "#/components/schemas/QueueList"}
        next_cursor: {type: string, description: "Absent on the last page. An earlier page is short if a queue was deleted meanwhile."}
    Counters:
      type: object
      description: Messages since the queue was created, over all gateways. Subtract two readings for a rate.
      required: [sent, received, deleted, deduplicated, rejected, dropped, expired, dead_lettered, cancelled, purged, hook_routed, hook_dropped, hook_rejected]
      properties:
        sent: {type: integer}
        received: {type: integer}
        deleted: {type: integer, description: By consumers.}
        deduplicated: {type: integer}
        rejected: {type: integer, description: Refused by a limit.}
        dropped: {type: integer, description: Pushed out by drop-head.}
        expired: {type: integer}
        dead_lettered: {type: integer}
        cancelled: {type: integer}
        purged: {type: integer}
        hook_routed: {type: integer, description: Sent to other queues by this queue's hooks.}
        hook_dropped: {type: integer}
        hook_rejected: {type: integer}
    Edge:
      type: object
      description: A way that messages leave for another queue.
      required: [kind, to]
      properties:
        kind: {type: string, enum: [dead_letter, route, function]}
        to: {type: string}
        plugin: {type: string}
        missing: {type: boolean, description: Present when no queue has the name in `to`.}
    LimitReached:
      type: object
      required: [queue, limit, value, message]
      properties:
        queue: {type: string}
        limit: {type: string, examples: [max-length, max-length-bytes, max-retained]}
        value: {type: integer}
        message: {type: string, description: "The same as a clause, for people."}
    Check:
      type: object
      properties:
        repair: {type: boolean, default: false, description: Rebuild the indexes and counters from the messages that are left.}
    CheckResult:
      type: object
      required: [messages, problems, lost, lost_history, repaired]
      properties:
        messages: {type: integer, description: How many the queue holds whole.}
        problems: {type: array, items: {type: string}, description: Sentences for people. A sound queue has none.}
        lost: {type: integer, description: Messages that are gone for good.}
        lost_history: {type: integer, description: Messages kept for rewind that are gone for good.}
        repaired: {type: boolean}

    Change:
      type: object
      required: [action, name]
      properties:
        action: {type: string, enum: [create_queue, update_queue, purge_queue, delete_queue, set_policy, delete_policy]}
        name: {type: string, description: The queue's or the policy's.}
        attributes: {$ref: "#/components/schemas/Attributes", description: For create_queue and update_queue.}
        tags: {type: object, additionalProperties: {type: string}, description: For create_queue.}
        policy: {$ref: "#/components/schemas/NewPolicy", description: For set_policy.}
        set: {type: string, enum: [policies, operator-policies], default: policies, description: For set_policy and delete_policy.}
    Effect:
      type: object
      required: [removed, queues, warnings]
      properties:
        removed: {$ref: "#/components/schemas/Removed", description: The sum over the queues.}
        queues: {type: array, items: {$ref: "#/components/schemas/QueueEffect"}, description: "Those that the change affects, by name."}
        warnings: {type: array, items: {type: string}, description: "Sentences for people, such as that a route's target does not exist."}
    Removed:
      type: object
      required: [messages, history, dead_lettered]
      properties:
        messages: {type: integer, description: Undeleted messages that go for good.}
        history: {type: integer, description: Deleted messages that a rewind can no longer bring back.}
        dead_lettered: {type: integer, description: Messages that move to a dead-letter queue.}
    QueueEffect:
      type: object
      required: [queue, removed, consumed, altered, used_by]
      properties:
        queue: {type: string}
        removed: {$ref: "#/components/schemas/Removed"}
        consumed: {type: integer, description: Waiting messages that a newly attached function takes. They are not among the removed.}
        altered:
          type: array
          description: The settings whose value in force changes, written as in SQS. An empty value is unset.
          items:
            type: object
            required: [attribute, before, after]
            properties:
              attribute: {type: string}
              before: {type: string}
              after: {type: string}
        used_by:
          type: array
          description: For delete_queue, the queues that pass messages to this one.
          items:
            type: object
            required: [queue, kind]
            properties:
              queue: {type: string}
              kind: {type: string, enum: [dead_letter, route, function]}

    State: {type: string, enum: [ready, delayed, in_flight], description: A message that waits out its back-off is delayed.}
    MessageAttributes:
      type: object
      additionalProperties:
        type: [object, string]
        description: A request may give a bare string for an attribute of type String. Replies always give the object.
        required: [type, value]
        properties:
          type: {type: string, description: "String, Number or Binary, with an optional `.suffix`."}
          value: {type: string, description: Base64 when the type is Binary.}
    NewMessage:
      type: object
      required: [body]
      properties:
        body: {type: string}
        attributes: {$ref: "#/components/schemas/MessageAttributes"}
        delay_seconds: {type: integer}
        group: {type: string}
        deduplication_id: {type: string}
    Message:
      type: object
      required: [id, body, state, sent_at, receive_count]
      properties:
        id: {type: string}
        body: {type: string}
        attributes: {$ref: "#/components/schemas/MessageAttributes"}
        state: {$ref: "#/components/schemas/State"}
        blocked: {type: boolean, description: Present on a ready FIFO message that waits behind one of its group that is in flight or delayed.}
        sent_at: {type: string, format: date-time}
        visible_at: {type: string, format: date-time, description: When a delayed or in-flight message becomes ready.}
        receive_count: {type: integer}
        group: {type: string}
        deduplication_id: {type: string}
        sequence_number: {type: string}
        dead_letter_source: {type: string, description: The queue that dead-lettered it.}
        dead_letter_reason: {type: string, enum: [max_receives, length_limit, hook, damaged], description: "A damaged message has its stored bytes, in base64, as its body."}
        receipt: {type: string, description: Only from a receive.}
    MessagePage:
      type: object
      required: [messages]
      properties:
        messages: {type: array, items: {$ref: "#/components/schemas/Message"}}
        next_cursor: {type: string}
    Send:
      type: object
      required: [messages]
      properties:
        messages: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/NewMessage"}}
    Receive:
      type: object
      properties:
        max: {type: integer, minimum: 1, maximum: 10, default: 1}
        wait_seconds: {type: integer, description: By default the queue's.}
        visibility_seconds: {type: integer, description: By default the queue's.}
    Acknowledge:
      type: object
      required: [receipts]
      properties:
        receipts: {type: array, minItems: 1, maxItems: 100, items: {type: string}}
    Results:
      type: object
      required: [results]
      properties:
        results:
          type: array
          items:
            type: object
            description: An entry succeeded unless it has `error`. Only a send gives `id`.
            properties:
              id: {type: string}
              sequence_number: {type: string}
              outcome:
                type: string
                enum: [stored, duplicate, routed, dropped]
                description: What became of a message that was sent. A duplicate was not stored, and `id` is the original's. A hook routed or dropped the others.
              queues: {type: array, items: {type: string}, description: The queues that stored a routed message.}
              error: {$ref: "#/components/schemas/Problem"}

    Rewind:
      type: object
      required: [to]
      properties:
        to: {type: string, description: "RFC 3339, or a duration before now such as \"10m\". A time without a zone is UTC."}
    RewindResult:
      type: object
      required: [to, messages, remaining]
      properties:
        to: {type: string, format: date-time}
        messages: {type: integer, description: How many come back.}
        remaining: {type: integer, description: How many of them are not back yet.}
        over_limit: {$ref: "#/components/schemas/LimitReached", description: Present when they take the queue past a limit. A rewind pushes no message out.}
    RewindStatus:
      type: object
      required: [enabled, window_seconds, latest, messages_rewindable, remaining]
      properties:
        enabled: {type: boolean}
        window_seconds: {type: integer}
        earliest: {type: string, format: date-time, description: Absent when rewind is off.}
        latest: {type: string, format: date-time, description: Now.}
        messages_rewindable: {type: integer}
        remaining: {type: integer, description: What a running rewind has still to bring back; else 0.}
        over_limit: {$ref: "#/components/schemas/LimitReached", description: Present while the queue is past a limit.}
    NewRedrive:
      type: object
      properties:
        to: {type: string, description: A queue's name. By default each message returns to the queue it came from.}
        rate: {type: integer, description: Most messages a second.}
    Redrive:
      type: object
      required: [id, status, moved, total, started_at]
      properties:
        id: {type: string}
        status: {type: string, enum: [running, completed, cancelling, cancelled, failed]}
        to: {type: string}
        rate: {type: integer}
        moved: {type: integer}
        total: {type: integer}
        started_at: {type: string, format: date-time}
        failure: {type: string}
        waiting_for: {$ref: "#/components/schemas/LimitReached", description: Present while a running redrive waits for room.}

    ApplyTo: {type: string, enum: [all, queues, standard, fifo], default: all, description: "`queues` means the same as `all`."}
    Definition:
      type: object
      description: At least one key. Numbers may also be written as in "1MiB" and "4d".
      properties:
        max-length: {type: [integer, string]}
        max-length-bytes: {type: [integer, string]}
        overflow: {type: string, enum: [drop-head, reject-publish, reject-publish-dlx]}
        max-retained: {type: [integer, string]}
        rewind-seconds: {type: [integer, string]}
        retry-backoff: {type: [string, integer, array], description: "Seconds, as in \"1,10,60\"."}
        max-priority: {type: [integer, string]}
        priority-attribute: {type: string}
        fair: {type: [boolean, string]}
        delivery-rate: {type: string, description: "As in \"50/s\", \"600/m\" or \"1000/h\"."}
        max-in-flight: {type: [integer, string]}
        group-delivery-rate: {type: string}
        group-max-in-flight: {type: [integer, string]}
        paused: {type: [boolean, string]}
        paused-until: {type: string, description: "A time with its zone, as in \"2026-01-31T14:30:00Z\"."}
    NewPolicy:
      type: object
      required: [pattern]
      properties:
        name: {type: string, description: "If given, the same as in the path."}
        pattern: {type: string, description: "A regular expression (RE2), searched for in the queue's name."}
        priority: {type: integer, default: 0, description: "The highest wins; among equals, the first by name."}
        apply-to: {$ref: "#/components/schemas/ApplyTo"}
        definition: {$ref: "#/components/schemas/Definition"}
    Policy:
      type: object
      required: [name, pattern, priority, apply-to, definition]
      properties:
        name: {type: string}
        pattern: {type: string}
        priority: {type: integer}
        apply-to: {$ref: "#/components/schemas/ApplyTo"}
        definition: {$ref: "#/components/schemas/Definition"}
    PolicyMatch:
      type: object
      required: [queue, applies, winner]
      properties:
        queue: {type: string}
        applies: {type: boolean, description: False when another policy of the set outranks this one.}
        winner: {type: string, description: The policy that would apply.}

    Hook: {type: string, enum: [send, receive, dead_letter, process]}
    Plugin:
      type: object
      required: [name, builtin, version, hooks, versions, queues, calls, errors, mean_ms, p99_ms]
      properties:
        name: {type: string}
        builtin: {type: boolean}
        version: {type: integer, description: The running version; 0 for a bundled plugin.}
        hooks: {type: array, items: {$ref: "#/components/schemas/Hook"}}
        versions: {type: array, items: {$ref: "#/components/schemas/PluginVersion"}, description: Newest first.}
        queues: {type: array, items: {type: string}, description: The queues that use it.}
        calls: {type: integer, description: Over all gateways.}
        errors: {type: integer}
        mean_ms: {type: number}
        p99_ms: {type: number}
    PluginVersion:
      type: object
      required: [version, sha256, size, deployed_at]
      properties:
        version: {type: integer}
        sha256: {type: string}
        size: {type: integer}
        deployed_at: {type: string, format: date-time}
    Rollback:
      type: object
      properties:
        version: {type: integer, description: By default the one before the running version.}
    LogPage:
      type: object
      required: [lines, cursor]
      properties:
        cursor: {type: string}
        lines:
          type: array
          items:
            type: object
            required: [time, text]
            properties:
              time: {type: string, format: date-time}
              gateway: {type: string}
              queue: {type: string}
              hook: {type: string}
              level: {type: string}
              text: {type: string}
    Trial:
      type: object
      required: [message]
      properties:
        hook: {$ref: "#/components/schemas/Hook", description: By default the first that the plugin has.}
        config: {description: As in an x-hooks entry.}
        queue: {type: string, description: The queue name that the hook sees.}
        message: {$ref: "#/components/schemas/NewMessage"}
    TrialResult:
      type: object
      required: [hook, outcome, message, logs, duration_ms]
      properties:
        hook: {$ref: "#/components/schemas/Hook"}
        outcome: {type: string, enum: [ok, reject, drop, dead_letter, error]}
        reason: {type: string, description: A rejection's reason or a failure's text.}
        message: {$ref: "#/components/schemas/NewMessage", description: As the hook left it.}
        routes: {type: array, items: {type: string}, description: The queues that it chose.}
        visibility_seconds: {type: integer}
        emitted:
          type: array
          items:
            type: object
            required: [queue, message]
            properties:
              queue: {type: string}
              message: {$ref: "#/components/schemas/NewMessage"}
        logs: {type: array, items: {type: string}}
        duration_ms: {type: number}
