-- A mix of what Lua programs spend time on. SCALE sets how long it runs.

local function fibonacci(n) return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2) end

local function tree(depth) return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) } end
local function nodes(t) return t[1] and 1 + nodes(t[1]) + nodes(t[2]) or 1 end

local function primes(limit)
  local composite, count = {}, 0
  for n = 1, limit do composite[n] = false end
  for n = 2, limit do
    if not composite[n] then
      count = count + 1
      for multiple = n * n, limit, n do composite[multiple] = true end
    end
  end
  return count
end

local function mandelbrot(size)
  local inside = 0
  for row = 1, size do
    for column = 1, size do
      local cx, cy, x, y, steps = 2.5 * column / size - 2, 2 * row / size - 1, 0.0, 0.0, 0
      while steps < 50 and x * x + y * y < 4 do
        x, y, steps = x * x - y * y + cx, 2 * x * y + cy, steps + 1
      end
      inside = inside + steps // 50
    end
  end
  return inside
end

local function words(count)
  local list, seen, distinct = {}, {}, 0
  for i = 1, count do list[i] = string.format("w%x", i * 7919 % 5003) end
  table.sort(list)
  for word in table.concat(list, " "):upper():gmatch("%w+") do
    distinct, seen[word] = distinct + (seen[word] and 0 or 1), true
  end
  return distinct
end

local function switches(count)
  local source, sum = coroutine.wrap(function() for i = 1, count do coroutine.yield(i) end end), 0
  for _ = 1, count do sum = sum + select(2, pcall(source)) end
  return sum
end

for _ = 1, SCALE do
  print(fibonacci(26), nodes(tree(14)), primes(200000), mandelbrot(120), words(10000), switches(20000))
end
