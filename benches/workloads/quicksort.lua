local function append(xs, ys)
  for i = 1, #ys do xs[#xs + 1] = ys[i] end
  return xs
end

local function quicksort(xs)
  if #xs < 2 then return xs end
  local pivot, below, equal, above = xs[1], {}, {}, {}
  for i = 1, #xs do
    local x = xs[i]
    local part = x < pivot and below or x > pivot and above or equal
    part[#part + 1] = x
  end
  return append(append(quicksort(below), equal), quicksort(above))
end

local numbers, random = {}, 1
for i = 1, 300000 do
  random = (random * 1021 + 7) % 1000003
  numbers[i] = random
end
local sum = 0
for _, x in ipairs(quicksort(numbers)) do sum = (sum * 31 + x) % 1000003 end
print(sum)
