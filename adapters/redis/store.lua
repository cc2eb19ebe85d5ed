-- Every change to a terminal's data, each atomic. ARGV[1] names the operation.
--
-- Redis refuses a script for lack of memory only at its first write, and only if that write could add data. So an
-- operation that must fail on a full store begins with such a write, and then fails whole.
local meta, lease, state, log, ids, snapshot = unpack(KEYS)
local operations = {}

local function patch(hash, records)
  for key, text in pairs(cjson.decode(records)) do
    if text == cjson.null then redis.call('HDEL', hash, key) else redis.call('HSET', hash, key, text) end
  end
end

-- An older format is read as it is. A leader marks it as its own, so that an older release then refuses it.
local function readable(found, format)
  return string.match(found, '^[1-9]%d*$') and tonumber(found) <= tonumber(format)
end

-- The revision is compared too: a replica that took over may lack the last writes.
local function fenced(operation)
  return function(writer, revision, ...)
    local stored = redis.call('HMGET', meta, 'writer', 'revision')
    if stored[1] ~= writer then return redis.error_reply('FENCED the lease has passed on') end
    if stored[2] ~= revision then return redis.error_reply('FENCED the store is at another revision') end
    return operation(...)
  end
end

function operations.acquire(format, daemon, writer, lease_ms)
  local found = redis.call('HGET', meta, 'format')
  if found and not readable(found, format) then return {'format', found} end
  local holder = redis.call('GET', lease)
  if holder and holder ~= daemon then return {'taken', redis.call('HGET', meta, 'relief')} end
  redis.call('SET', lease, daemon, 'PX', lease_ms)
  redis.call('HSET', meta, 'format', format, 'writer', writer)
  redis.call('HDEL', meta, 'relief')
  for _, name in ipairs({'revision', 'snapshot', 'published'}) do redis.call('HSETNX', meta, name, '0') end
  local stored = redis.call('HMGET', meta, 'revision', 'published')
  return {'leading', stored[1], stored[2], redis.call('HGETALL', state)}
end

operations.renew = fenced(function(daemon, lease_ms, published)
  redis.call('SET', lease, daemon, 'PX', lease_ms)
  return redis.call('HSET', meta, 'published', published)
end)

function operations.release(daemon)
  if redis.call('GET', lease) == daemon then redis.call('DEL', lease) end
  return 0
end

-- A leader that cannot reach the broker sets `relief` to 'wanted', and a standby that can puts its own name there.
operations.ask_for_relief = fenced(function(wanted)
  if wanted == '0' then
    redis.call('HDEL', meta, 'relief')
    return 0
  end
  redis.call('HSETNX', meta, 'relief', 'wanted')
  return redis.call('HGET', meta, 'relief') == 'wanted' and 0 or 1
end)

function operations.offer_relief(daemon)
  if redis.call('HGET', meta, 'relief') == 'wanted' then redis.call('HSET', meta, 'relief', daemon) end
  return 0
end

-- If that standby has died since, its lease lapses like any other.
operations.give_way = fenced(function(lease_ms)
  redis.call('SET', lease, redis.call('HGET', meta, 'relief'), 'PX', lease_ms)
  return redis.call('HSET', meta, 'writer', '')
end)

operations.recall = fenced(function(...)
  if select('#', ...) == 0 then return {} end
  return redis.call('HMGET', ids, ...)
end)

operations.scan = fenced(function(cursor, most)
  local page, keys = redis.call('HSCAN', ids, cursor, 'COUNT', most), {}
  for place = 1, #page[2], 2 do table.insert(keys, page[2][place]) end
  return {page[1], table.concat(keys, '\n')}
end)

operations.commit = fenced(function(revision, previous, wall, now, events, notices, records, event_ids)
  redis.call('XADD', log, revision .. '-0', 'previous', previous, 'wall', wall, 'now', now,
    'events', events, 'notices', notices, 'records', records, 'ids', event_ids)
  patch(state, records)
  patch(ids, event_ids)
  return redis.call('HSET', meta, 'revision', revision)
end)

-- An entry is due once it is older than the retention on the wall clock, or on the terminal's clock with a little
-- real time passed too. One from before the terminal had a time goes with the next that has.
operations.trim = fenced(function(wall_before, now_before, grace_before, most)
  local function age(entry)
    local wall, now = tonumber(entry[2][4]), tonumber(entry[2][6])
    if wall < tonumber(wall_before) then return 'due' end
    if now == 0 then return 'timeless' end
    return now < tonumber(now_before) and wall < tonumber(grace_before) and 'due' or 'kept'
  end
  local oldest = redis.call('XRANGE', log, '-', '+', 'COUNT', 1)[1]
  if not oldest or age(oldest) == 'kept' then return 0 end
  local entries, last = redis.call('XRANGE', log, '-', '+', 'COUNT', most), 0
  for place, entry in ipairs(entries) do
    local verdict = age(entry)
    if verdict == 'kept' then break elseif verdict == 'due' then last = place end
  end
  if last == 0 then return 0 end
  local revision = string.match(entries[last][1], '%d+')
  redis.call('XTRIM', log, 'MINID', revision .. '-1')
  for place = 1, last do
    patch(snapshot, entries[place][2][12])
    for key in pairs(cjson.decode(entries[place][2][14])) do redis.call('HDEL', ids, key) end
  end
  redis.call('HSET', meta, 'snapshot', revision)
  return last
end)

-- Log entries as one JSON text, which a client reads many times faster than field by field.
function operations.page(first, last, most)
  local parts = {}
  for _, entry in ipairs(redis.call('XRANGE', log, first, last, 'COUNT', most)) do
    local fields = {'{"revision":', string.match(entry[1], '%d+')}
    for place = 1, #entry[2], 2 do
      table.insert(fields, ',"' .. entry[2][place] .. '":')
      table.insert(fields, entry[2][place + 1])
    end
    table.insert(fields, '}')
    table.insert(parts, table.concat(fields))
  end
  return '[' .. table.concat(parts, ',') .. ']'
end

function operations.head(format, most)
  local stored = redis.call('HMGET', meta, 'format', 'snapshot', 'revision')
  if not (stored[1] and readable(stored[1], format)) then return {stored[1]} end
  return {stored[1], stored[2], stored[3], redis.call('HGETALL', snapshot), operations.page('-', '+', most)}
end

-- Tries each command that the daemon needs, on KEYS[7]. Returns those that are refused, each with its error.
function operations.rehearse()
  local key, refused = KEYS[7], {}
  local function try(name, ...)
    local reply = redis.pcall(name, key, ...)
    if type(reply) == 'table' and reply.err and not string.find(reply.err, 'WRONGTYPE') then
      table.insert(refused, name)
      table.insert(refused, reply.err)
    end
  end
  redis.call('SET', key, '', 'PX', 1000) -- a store that is full or read-only says so in its own words
  try('GET')
  try('DEL')
  try('HSET', 'a', 'b')
  try('HSETNX', 'a', 'b')
  try('HGET', 'a')
  try('HMGET', 'a')
  try('HGETALL')
  try('HDEL', 'a')
  try('XADD', '*', 'a', 'b')
  try('XRANGE', '-', '+', 'COUNT', 1)
  try('XTRIM', 'MINID', '1-1')
  redis.pcall('DEL', key)
  try('HSCAN', 0)
  return refused
end

-- A restore fills KEYS[7] to KEYS[10], which then take the place of KEYS[3] to KEYS[6].
function operations.swap(format, snapshot_revision, revision)
  if redis.call('EXISTS', lease) == 1 then return 0 end
  redis.call('HSET', meta, 'format', format, 'snapshot', snapshot_revision, 'revision', revision, 'writer', '')
  redis.call('HSETNX', meta, 'published', '0')
  for place = 3, 6 do
    redis.call('UNLINK', KEYS[place])
    if redis.call('EXISTS', KEYS[place + 4]) == 1 then redis.call('RENAME', KEYS[place + 4], KEYS[place]) end
  end
  return 1
end

return operations[ARGV[1]](unpack(ARGV, 2))
