-- declare_record: store what was last declared.
-- KEYS   the record (string)
-- ARGV   its text
-- Reply  1. O(1).
-- Deleting comes first, so that a gateway can start while Redis is full.
redis.call('UNLINK', KEYS[1])
redis.call('SET', KEYS[1], ARGV[1])
return 1
