-- commit: replace the plugin catalog, unless another gateway changed it first.
-- KEYS   catalog (hash: revision, plugins), the modules that it newly refers to, then the keys that it no longer needs
-- ARGV   the revision that was read, the new revision, the catalog as JSON, the number of new modules
-- Reply  1 written, now or by this same call before its reply was lost | 0 read again and retry. O(keys).
local catalog, added = KEYS[1], tonumber(ARGV[4])

local revision = redis.call('HGET', catalog, 'revision') or ''
if revision == ARGV[2] then return 1 end
if revision ~= ARGV[1] then return 0 end
for i = 2, 1 + added do
  if redis.call('EXISTS', KEYS[i]) == 0 then return 0 end
end

-- Deleting comes first, so that a full Redis lets a plugin be removed.
for i = 2 + added, #KEYS do redis.call('UNLINK', KEYS[i]) end
redis.call('HSET', catalog, 'revision', ARGV[2], 'plugins', ARGV[3])
for i = 2, 1 + added do redis.call('PERSIST', KEYS[i]) end
return 1
