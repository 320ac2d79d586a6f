-- base: the clock, writes gathered into as few commands as possible, and the
-- bookkeeping that shortcut.lua shares with the other scripts.
-- Every script's ARGV starts: now (ms; empty for Redis's own time), the queue
-- version that the caller knows, caller, call number, event channel.
-- The embedded store's Lua miscompiles `x = x and f(x) and x`; write such things with `if`.
local call, tonumber, concat, min, max, floor = redis.call, tonumber, table.concat, math.min, math.max, math.floor

local FIRST_ARG = 6
local NEVER = 9e12
-- Sequence numbers all have 13 digits, so that they sort the same as text.
local FIRST_SEQ = 1e12 + 1
-- What one call may spend on work that grows with the backlog.
local SLICE, SLICE_BYTES = 100, 3 * 1048576

local now_text = ARGV[1]
if now_text == '' then
  -- Cutting text is far cheaper than printing a number.
  local time = call('TIME')
  now_text = time[1] .. string.sub('00000' .. time[2], -6, -4)
end
local now = tonumber(now_text)

local pending = {}

-- write adds one or two arguments to a command that takes any number of them.
local function write(command, key, a, b)
  local w = pending[key]
  if w and (w[1] ~= command or #w > 1000) then
    call(unpack(w))
    w = nil
  end
  if w then
    local n = #w
    w[n + 1] = a
    w[n + 2] = b
  else
    pending[key] = { command, key, a, b }
  end
end

-- direct runs a command at once, after the gathered writes to its key.
local function direct(command, key, ...)
  local w = pending[key]
  if w then
    pending[key] = nil
    call(unpack(w))
  end
  return call(command, key, ...)
end

local function flush()
  for key, w in pairs(pending) do
    pending[key] = nil
    call(unpack(w))
  end
end

-- A queue's state is read with this.
local absent_is_zero = { __index = function() return 0 end }

-- publish must not fail a script: an ACL may deny the channel, and polling covers for it.
local function publish(queue_key, event)
  redis.pcall('PUBLISH', ARGV[5], event .. ' ' .. string.match(queue_key, '{(.*)}'))
end

-- expect_waiters turns on wake-up events for the next 30 s; gateways renew it sooner.
local function expect_waiters(s)
  local renew = s.waiting_until < now + 20000
  if renew then
    s.waiting_until = now + 30000
  end
  return renew
end

-- save_block_changes adds to the sizes of blocks (see blocks.lua), and lists those in use.
local function save_block_changes(s, blocks, sizes, changes)
  local open = floor(s.next_seq / 100)
  if open ~= s.open_block then
    local filled = '' .. s.open_block
    changes[filled], s.open_block, s.open_size = (changes[filled] or 0) + s.open_size, open, 0
  end
  for block, change in pairs(changes) do
    if tonumber(block) == open then
      s.open_size, change = s.open_size + change, 0
    end
    local size = change ~= 0 and direct('HINCRBY', sizes, block, '' .. change)
    if size == 0 then
      write('HDEL', sizes, block)
      write('ZREM', blocks, block)
    elseif size == change then
      write('ZADD', blocks, block, block)
    end
  end
end
