local size = 450

local function matrix(cell)
  local rows = {}
  for i = 1, size do
    local row = {}
    for j = 1, size do row[j] = cell(i, j) end
    rows[i] = row
  end
  return rows
end

local a = matrix(function(i, j) return (i + j - 2) % 7 / 2 end)
local b = matrix(function(i, j) return (i - 1) * (j - 1) % 5 / 4 end)
local product = matrix(function(i, j)
  local sum = 0.0
  for k = 1, size do sum = sum + a[i][k] * b[k][j] end
  return sum
end)
local total = 0.0
for _, row in ipairs(product) do
  for _, cell in ipairs(row) do total = total + cell end
end
print(math.floor(total))
