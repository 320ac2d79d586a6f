-- state: a queue's less used counters, stored as JSON in the field of that name. An absent one is 0.
--   delayed, parked        messages in those states
--   task_parked            those of the parked that a move task took
--   parks                  how many were ever parked; the count is the token of the latest
--   task_at                when the running move task next needs a gateway; 0 if none runs
--   lease, lease_number    until when, and by whom, the lease on moves is held (see lease.lua)
--   drop_at                drop-head rests until then, after the dead-letter queue refused a message
--   extra_room, extra_bytes  what a rewind has added to the length limits
--   oldest                 no undeleted message has a lower number
--   first_fresh            on a FIFO queue, no message that was never hidden has a lower number
--   unexpired_cursor       where the search behind expired messages goes on (see past_expired.lua)
--   history_from           the history is complete from this time on
--   rewind_walk            the message at which a rewind's search in a FIFO group stands
--   markers_due, markers_lap  when the list of markers is next trimmed, and where that pass began
--   answers_cursor         where the search for old cached replies goes on
--   purged_at              when the queue was last purged
--   second_*, calls_*      for each action under a rate cap, the current second and its calls
--   rejected, dropped, expired, dead_lettered, cancelled, purged, hook_*  totals since the queue was made
local state = {}

local absent_is_zero = { __index = function() return 0 end }

-- Sequence numbers all have 13 digits, so that they sort the same as text.
state.FIRST_SEQ = 1e12 + 1

function state.of(values)
  return setmetatable(values, absent_is_zero)
end

function state.decode(json)
  local readable, values = pcall(cjson.decode, json)
  if not readable or type(values) ~= 'table' then
    error('needs_repair', 0)
  end
  return state.of(values)
end

function state.encode(values)
  local kept = {}
  for name, value in pairs(values) do
    kept[name] = value ~= 0 and value or nil
  end
  return cjson.encode(kept)
end

function state.differs(values, json)
  local stored = state.decode(json)
  for name, value in pairs(values) do
    if stored[name] ~= value then
      return true
    end
  end
  return false
end

return state
