-- base: the clock, the call's budgets, and writes gathered into as few commands as possible.
-- Every script's ARGV starts with the time (ms; empty for Redis's own) and the event channel.
-- The embedded store's Lua miscompiles `x = a and b and c` when x is a local and b is false; write that with `if`.
local call, unpack = redis.call, unpack

local now_text = ARGV[1]
if now_text == '' then
  -- Cutting text is far cheaper than printing a number.
  local time = call('TIME')
  now_text = time[1] .. string.sub('00000' .. time[2], -6, -4)
end

-- list returns an empty table with room for 16. Growing one from nothing costs four times as much.
local function list()
  return { nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil }
end

local pending = {}

-- write adds one or two arguments to a command that takes any number of them.
local function write(command, key, a, b)
  local gathered = pending[key]
  local n = gathered and #gathered
  if n and gathered[1] == command and n < 1000 then
    gathered[n + 1] = a
    gathered[n + 2] = b
    return
  elseif n then
    call(unpack(gathered))
  end
  pending[key] = { command, key, a, b }
end

-- run runs a command at once, after the gathered writes to its key.
local function run(command, key, ...)
  local gathered = pending[key]
  if gathered then
    pending[key] = nil
    call(unpack(gathered))
  end
  return call(command, key, ...)
end

local base = {
  now = tonumber(now_text), now_text = now_text,
  FIRST_ARG = 3,
  NEVER = 9e12,
  -- SLICE is how many messages one call may handle of work that grows with the backlog.
  SLICE = 100,
  -- bytes_left is how many more bytes of payloads the call may read.
  bytes_left = 3 * 1048576,
  records_read = 0,
  -- out_of_memory is nil until check_memory has run.
  out_of_memory = nil,
  list = list, write = write, run = run, flush = nil, discard_writes = nil, check_memory = nil,
}

function base.flush()
  for key, gathered in pairs(pending) do
    pending[key] = nil
    call(unpack(gathered))
  end
end

function base.discard_writes()
  pending = {}
end

-- Redis checks maxmemory only until a script's first write, and only for commands that can add
-- data. So a call starts with a write that changes nothing: one that a full Redis refuses, and
-- if it does, one that it allows. That also fails the call on a primary that was demoted.
function base.check_memory(key, version)
  if base.out_of_memory == nil then
    base.out_of_memory = redis.pcall('HSETNX', key, 'version', version) ~= 0
    if base.out_of_memory then
      call('HDEL', key, '')
    end
  end
end

return base
