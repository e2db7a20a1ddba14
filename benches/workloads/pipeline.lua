local function map(xs, f)
  local ys = {}
  for i = 1, #xs do ys[i] = f(xs[i]) end
  return ys
end

local function filter(xs, test)
  local ys, count = {}, 0
  for i = 1, #xs do
    if test(xs[i]) then
      count = count + 1
      ys[count] = xs[i]
    end
  end
  return ys
end

local function reduce(xs, f, sum)
  for i = 1, #xs do sum = f(sum, xs[i]) end
  return sum
end

local numbers = {}
for i = 1, 10000000 do numbers[i] = i - 1 end
local mapped = map(numbers, function(n) return n * 3 + 1 end)
local kept = filter(mapped, function(n) return n % 4 == 0 end)
print(string.format('%d', reduce(kept, function(sum, n) return sum + n end, 0)))
