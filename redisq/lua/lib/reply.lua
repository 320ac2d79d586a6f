-- reply: the lines that operations answer with, and the payloads of the messages that they show.
local base, records = require('base'), require('records')
-- A record gives only its body's size, and attributes may be far larger. So payloads are read
-- a few at a time, and a call overshoots its budget of bytes by at most those few.
local PAYLOADS_PER_READ = 5

local function say(q, line)
  local lines = q.lines
  lines[#lines + 1] = line
end

-- line_of is the line that shows a message.
local function line_of(m)
  return m.seq .. ' ' .. records.format(m)
end

-- shown_payloads returns the payloads of all that were shown so far.
local function shown_payloads(q)
  local payloads, shown = q.shown_payloads or {}, q.shown
  local count = #payloads
  if #shown > count then
    local read, bytes = base.run('HMGET', q.keys.payloads, unpack(shown, count + 1)), 0
    for i = 1, #read do
      local payload = read[i] or ''
      payloads[count + i], bytes = payload, bytes + #payload
    end
    q.shown_payloads, q.unread_bytes, base.bytes_left = payloads, 0, base.bytes_left - bytes
  end
  return payloads
end

-- attach adds a message's payload to the reply; a line must show it. It returns whether there is room for another.
local function attach(q, m)
  local shown = q.shown
  local count = #shown + 1
  shown[count], q.unread_bytes = m.seq, q.unread_bytes + m.size
  if count % PAYLOADS_PER_READ == 0 then
    shown_payloads(q)
  end
  return q.unread_bytes < base.bytes_left
end

return { PAYLOADS_PER_READ = PAYLOADS_PER_READ, say = say, line_of = line_of, attach = attach, shown_payloads = shown_payloads }
