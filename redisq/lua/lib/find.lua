-- find: a message by its ID, from what the client can tell of it: the sequence
-- number and tag that it has if this queue made the ID, and the tag if another did.
local base, records = require('base'), require('records')

return function(q, seq, own_tag, alias)
  local m = records.get(q, seq)
  if m and string.sub(base.run('HGET', q.keys.payloads, seq) or '', 1, 23) == own_tag then
    return m
  end
  local entry = base.run('ZRANGEBYLEX', q.keys.aliases, '[' .. alias, '(' .. alias .. ':', 'LIMIT', '0', '1')[1]
  return entry and records.get(q, string.sub(entry, 24))
end
