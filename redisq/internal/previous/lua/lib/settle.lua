-- settle: bring a queue up to date before a script looks at it. s.due and s.expiry
-- say when there can next be something to do, so that most calls skip all of it.
--@include ready
--@include timeout
--@include history

-- Lua makes a script's functions anew on each call; those nested here, only when needed.
local function catch_up(q, thorough)
--@include catch_up
end

local function settle(q, thorough)
  if q.s.due <= now or q.s.expiry <= now or thorough then
    catch_up(q, thorough)
  end
  drop_head(q)
  q.budget = SLICE
end
