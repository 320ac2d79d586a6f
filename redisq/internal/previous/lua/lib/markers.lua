-- markers: keys with a TTL that remember a deduplication ID or a receive attempt.
-- The value repeats the deadline and holds the purge count, so that a purge forgets
-- them all at once. Their names are listed so that deleting the queue can remove them.
--@include base
local DEDUP_WINDOW = '300000'

local function read_marker(q, key)
  local ends, purges, value = string.match(call('GET', key) or '', '^([^ ]+) ([^ ]+) (.*)')
  if ends and tonumber(ends) > now and tonumber(purges) == q.s.purges then
    return value, tonumber(ends)
  end
  return nil
end

-- read_original reads the marker of a send, whose value starts with the message's number. One that
-- names `next_seq` or later was left by a script that failed midway, and that message was never stored.
local function read_original(q, key, next_seq)
  local value, ends = read_marker(q, key)
  if value and tonumber(string.sub(value, 1, 13)) < next_seq then
    return value, ends
  end
  return nil
end

-- claim_marker sets a marker. Without `overwrite` it is a send's, and an original's is returned instead.
local function claim_marker(q, key, ttl, value, overwrite)
  if q.marker_ttl ~= ttl then
    q.marker_ttl, q.marker_head = ttl, now + ttl .. ' ' .. q.s.purges .. ' '
    q.markers_end, q.new_markers = max(q.markers_end or 0, now + ttl), q.new_markers or {}
  end
  if not call('SET', key, q.marker_head .. value, 'NX', 'PX', ttl) then
    local existing = not overwrite and read_original(q, key, tonumber(string.sub(value, 1, 13)))
    if existing then
      return existing
    end
    call('SET', key, q.marker_head .. value, 'PX', ttl)
  end
  q.new_markers[#q.new_markers + 1] = string.sub(key, -22)
  return nil
end

local function list_markers(q)
  if q.new_markers and #q.new_markers > 0 then
    write('RPUSH', q.markers, q.markers_end .. ' ' .. concat(q.new_markers, ' '))
    q.s.expiry = min(q.s.expiry, q.markers_end)
  end
end
