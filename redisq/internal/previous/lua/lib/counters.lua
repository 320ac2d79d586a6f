-- counters: the part of a queue's state that every send, receive and delete needs. It is
-- stored packed, which costs a quarter of what JSON does; the rest is JSON (see queue.lua).
--@include doubles
local COUNTERS = '<dddddddddddddddddddddd'
local COUNTERS_BYTES = 8 * 22

local function unpack_counters(s, text)
  s.next_seq, s.arrived, s.due, s.expiry, s.waiting_until, s.rewind_to, s.purges, s.open_block, s.open_size,
  s.live, s.ready, s.ready_bytes, s.returned, s.stale, s.in_flight, s.head_count, s.kept, s.kept_bytes,
  s.sent, s.received, s.deleted, s.deduplicated = struct.unpack(COUNTERS, text)
  return s
end

local function pack_counters(s)
  return struct.pack(COUNTERS,
    s.next_seq, s.arrived, s.due, s.expiry, s.waiting_until, s.rewind_to, s.purges, s.open_block, s.open_size,
    s.live, s.ready, s.ready_bytes, s.returned, s.stale, s.in_flight, s.head_count, s.kept, s.kept_bytes,
    s.sent, s.received, s.deleted, s.deduplicated)
end
