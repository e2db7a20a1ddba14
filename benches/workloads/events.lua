local queue = {}

local function emit(handler, payload)
  queue[#queue + 1] = { handler, payload }
end

local function report(sum)
  if sum < 10 then print(sum) end
end

local function tick(t)
  if t.count < 1000000 then
    local sum = (t.sum * 31 + t.count) % 1000003
    emit(report, sum)
    emit(tick, { count = t.count + 1, sum = sum })
  else
    print(t.sum)
  end
end

emit(tick, { count = 0, sum = 0 })
while #queue > 0 do
  local due = queue
  queue = {}
  for i = 1, #due do due[i][1](due[i][2]) end
end
