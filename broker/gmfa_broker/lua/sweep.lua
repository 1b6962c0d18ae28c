-- A server's regular round: take jobs back from silent workers, and survey the queue.
--
-- ARGV: the server, the lease (0 to take nothing back), a JSON object of keys to set for a moment, then a
-- job and a waiter for each call to check.
-- Returns the positions of the calls that Redis has forgotten, whether the server's inbox is subscribed, the live
-- workers' states, the numbers of jobs that are queued, running and just taken back, and whether memory is full.

local MAX_STRIKES, NOTICE_MS = 3, 1500
local server, lease = ARGV[1], tonumber(ARGV[2])

-- Nobody knows which job brought a worker down, so all its jobs get a first strike. A job with a strike
-- is marked while it has the processor, and gets another only if the worker was lost then.
local function take_back(lane, entry)
  local found = redis.call('XRANGE', stream(lane), entry, entry)[1]
  local job = found and load(found[2][2])
  if not job or job.entry ~= entry then return remove_entry(lane, entry) end
  job.strikes = tonumber(job.strikes)
  if job.strikes == 0 or job.running then job.strikes = job.strikes + 1 end
  if job.strikes >= MAX_STRIKES then finish(job, KILLED) else requeue(job, lane) end
end

local has_memory = try('OOM', 'SET', PROBE, '')
pass_memory_limit()

local states = {}
local workers = redis.call('HGETALL', 'gmfa:workers')
for i = 1, #workers, 2 do
  local ends, state = string.match(workers[i + 1], '^(%d+) (.*)$')
  if tonumber(ends) > now() then table.insert(states, state) else redis.call('HDEL', 'gmfa:workers', workers[i]) end
end

local queued, running, taken = 0, 0, 0
for _, lane in ipairs(LANES) do
  create_group(lane)
  -- With no worker to give them to, the jobs may as well wait for their own to come back.
  if lease > 0 and #states > 0 then
    for _, silent in ipairs(redis.call('XPENDING', stream(lane), GROUP, 'IDLE', lease, '-', '+', 200)) do
      take_back(lane, silent[1])
      taken = taken + 1
    end
  end
  local held = redis.call('XPENDING', stream(lane), GROUP)[1]
  queued, running = queued + redis.call('XLEN', stream(lane)) - held, running + held
end

for key, value in pairs(cjson.decode(ARGV[3] or '{}')) do redis.call('SET', key, value, 'PX', NOTICE_MS) end

local forgotten = {}
for i = 4, #ARGV, 2 do
  if redis.call('HEXISTS', job_key(ARGV[i]), 'waiter:' .. ARGV[i + 1]) == 0 then
    table.insert(forgotten, (i - 4) / 2)
  end
end

-- Call 0 is nobody's: the server learns that its inbox still works.
local subscribed = publish(server, { 0 }, PROGRESS)
return { forgotten, subscribed and 1 or 0, states, queued, running, taken, has_memory and 0 or 1 }
