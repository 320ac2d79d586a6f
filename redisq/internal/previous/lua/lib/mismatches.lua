-- mismatches: see consistency.lua. Nesting it keeps its helpers from being made on each call.
--@include queue
local function mismatches(q)
--@include consistency
end
