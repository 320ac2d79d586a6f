-- loader: Redis gives scripts no `require`, so scripts.go puts this in front of each, with a
-- branch for every module that it needs. Lua makes a script's functions anew on each call;
-- this way a call pays only for the modules that it uses.
-- luacheck: ignore 211/require
local require

local function source_of(name)
--@modules
  error('no module ' .. name)
end

local loaded = {}

function require(name)
  local module = loaded[name]
  if not module then
    module = source_of(name)()
    loaded[name] = module
  end
  return module
end
