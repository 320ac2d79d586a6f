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

-- shown_payloads returns the payloads of all that were shown so far. One in the hash `bodies` is left for the client to read.
local function shown_payloads(q)
  local payloads, unread = q.payloads, q.unread
  if unread[1] then
    local read, bytes, place = base.run('HMGET', q.keys.payloads, unpack(unread)), 0, #q.shown
    for i = #unread, 1, -1 do
      while payloads[place] do
        place = place - 1
      end
      local payload = read[i] or ''
      payloads[place], unread[i], bytes = payload, nil, bytes + #payload
    end
    q.unread_bytes, base.bytes_left = 0, base.bytes_left - bytes
  end
  return payloads
end

-- attach adds a message's payload to the reply; a line must show it. It returns whether there is room for another.
local function attach(q, m)
  local place, unread, outside = #q.shown + 1, q.unread, m.extra ~= '' and string.match(m.extra, ';b(%d+)')
  q.shown[place] = m.seq
  q.payloads[place] = outside and '' or false
  if outside then
    base.bytes_left = base.bytes_left - outside
  else
    unread[#unread + 1], q.unread_bytes = m.seq, q.unread_bytes + m.size
    if #unread == PAYLOADS_PER_READ then
      shown_payloads(q)
    end
  end
  return q.unread_bytes < base.bytes_left
end

return { PAYLOADS_PER_READ = PAYLOADS_PER_READ, say = say, line_of = line_of, attach = attach, shown_payloads = shown_payloads }
