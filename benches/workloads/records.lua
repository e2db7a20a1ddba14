local function segment(n)
  return { from = { x = n % 100, y = n % 37 }, to = { x = n % 59, y = n % 11 } }
end

local function span(s)
  return math.abs(s.to.x - s.from.x) + math.abs(s.to.y - s.from.y)
end

local pool = {}
for i = 1, 1000 do pool[i] = segment(0) end
local total = 0
for i = 0, 15000000 - 1 do
  total = total + span(pool[i % 1000 + 1])
  pool[i % 1000 + 1] = segment(i)
end
print(total)
