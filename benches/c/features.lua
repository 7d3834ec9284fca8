-- Touches errors, coroutines, floats, strings, tables, the collector and the compiler.

print(pcall(error, "plain", 0))
print(select(2, pcall(error, { code = 7 })).code)
print(pcall(function() return 1 // 0 end))
print(pcall(function() local t; return t.field end))
print(xpcall(function() return #5 end, function(message) return "handled: " .. message end))
print(pcall(string.rep, "x", 1 << 62, "yy"))
print(pcall(function() local function down() return 1 + down() end return down() end))
print(load("return 1 +"))
print(load("return " .. ("("):rep(300) .. "1" .. (")"):rep(300)))

local squares = coroutine.wrap(function(limit)
  for i = 1, limit do limit = coroutine.yield(i * i) or limit end
end)
print(squares(4), squares(), squares())
local thread = coroutine.create(function(...)
  local guard <close> = setmetatable({}, { __close = function(_, e) print("closed", e) end })
  print(pcall(function() coroutine.yield("inside pcall"); error("after yield", 0) end))
  error(select("#", ...), 0)
end)
print(coroutine.resume(thread, 1, 2, 3))
print(coroutine.resume(thread))
print(coroutine.status(thread), coroutine.close(thread))

for _, x in ipairs { 0.1, -0.0, 1e308, 5e-324, math.pi, 2 ^ 53, -7.5, 1 / 0 } do
  print(x, string.format("%a %.17g %e", x, x, x), x // 2, x * 3, math.tointeger(x), x < 1)
end
print(math.sqrt(2), math.sin(1), math.log(10, 2), math.fmod(-7, 3), -7 % 3, 7.5 % -2, 0 / 0 ~= 0 / 0)
print(math.maxinteger + 1 == math.mininteger, math.maxinteger + 0.0, math.mininteger // -1, 1 << 63, -1 >> 1)
print(tonumber("0x1.8p1"), tonumber("  12  "), tonumber("z", 36), "10" + 5, math.ult(1, -1))
math.randomseed(42)
print(math.random(1000), math.random())

print(("hello world from lua"):gsub("(%w+) (%w+)", "%2 %1"))
print(("f(a(b)c)d"):match("%b()"), ("THE (quick) fox"):find("%f[%a]%l+"))
print(string.format("%5s|%-5d|%05.1f|%x|%q", "ab", 42, 2.55, 255, "a\n\0"))
print(string.unpack("<i3dz>I2", string.pack("<i3dz>I2", -2, 1.5, "text", 513)))
print(utf8.char(233, 8364, 128512), utf8.len("h\u{e9}llo"), os.date("!%Y-%m-%d", 86400 * 365))

local list = {}
for i = 1, 200 do list[i] = i * 7919 % 211 end
table.sort(list, function(a, b) return a > b end)
print(table.concat(table.move(list, 1, 8, 1, {}), ","), table.unpack(list, 198))
local vector = setmetatable({}, {
  __index = function(_, key) return key .. "!" end,
  __add = function() return "add" end,
  __call = function(_, a) return a * 2 end,
  __lt = function() return true end,
})
print(vector.x, vector + 1, vector(21), vector < vector)

local weak, finalized = setmetatable({}, { __mode = "v" }), 0
for _, mode in ipairs { "generational", "incremental" } do
  collectgarbage(mode)
  for i = 1, 20000 do weak[i] = setmetatable({}, { __gc = function() finalized = finalized + 1 end }) end
  collectgarbage()
  collectgarbage()
  print(mode, next(weak), finalized)
end
print(load(string.dump(function(a) for i = 1, 3 do a = a * i end return a end, true))(7))
