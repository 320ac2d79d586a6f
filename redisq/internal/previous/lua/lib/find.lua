-- find: a message by its ID, from what the caller can tell of it: the sequence
-- number and tag that it has if this queue made the ID, and the tag if another did.
--@include record
local function find(q, seq, own_tag, alias)
  local m = get(q, seq)
  if m and string.sub(direct('HGET', q.payloads, seq) or '', 1, 23) == own_tag then
    return m
  end
  local entry = direct('ZRANGEBYLEX', q.aliases, '[' .. alias, '(' .. alias .. ':', 'LIMIT', '0', '1')[1]
  return entry and get(q, string.sub(entry, 24))
end
