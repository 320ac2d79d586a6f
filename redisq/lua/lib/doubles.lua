-- doubles: numbers as little-endian doubles. Redis has the library `struct` for this. The
-- embedded store lacks it, and gets as much of it as these scripts use.
local doubles = {}

function doubles.pack(_, ...)
  local bytes = {}
  for _, number in ipairs({ ... }) do
    local fraction, exponent = math.frexp(math.abs(number))
    local low = number == 0 and 0 or (2 * fraction - 1) * 2 ^ 52
    local high = number == 0 and 0 or exponent + 1022 + (number < 0 and 2048 or 0)
    for _ = 1, 6 do
      bytes[#bytes + 1] = low % 256
      low = math.floor(low / 256)
    end
    bytes[#bytes + 1] = low + high % 16 * 16
    bytes[#bytes + 1] = math.floor(high / 16)
  end
  return string.char(unpack(bytes))
end

function doubles.unpack(_, text)
  local numbers = {}
  for at = 1, #text - 7, 8 do
    local a, b, c, d, e, f, g, h = string.byte(text, at, at + 7)
    local low = a + 256 * (b + 256 * (c + 256 * (d + 256 * (e + 256 * (f + 256 * (g % 16))))))
    local exponent = h % 128 * 16 + math.floor(g / 16)
    local number = exponent == 0 and 0 or math.ldexp(2 ^ 52 + low, exponent - 1075)
    numbers[#numbers + 1] = h < 128 and number or -number
  end
  return unpack(numbers)
end

return doubles
