local function key(n)
  return n * 1009 + n % 997
end

local map = {}
for i = 0, 200000 - 1 do map[key(i)] = i % 100 end
local size, total = 0, 0
for i = 0, 5000000 - 1 do total = total + (map[key(i * 7 % 400000)] or 1) end
for _ in pairs(map) do size = size + 1 end
print(size)
print(total)
