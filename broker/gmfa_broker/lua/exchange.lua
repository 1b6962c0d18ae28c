-- A worker reports on its jobs and claims more.
--
-- ARGV: the worker; for how long it offers to keep watch, 0 to give that up, or ''; how many jobs to claim
-- from each lane; then four values for each report: job, entry, verb, body.
-- Returns the claimed entries, in the form of XREADGROUP, and whether the offer was taken.

local worker, watch = ARGV[1], ARGV[2]
local COUNTS = 2

local verbs = {}

function verbs.finish(job, result) finish(job, RESULT .. result) end
-- No outcome is kept for a request id, as the next worker may do better.
function verbs.decline(job, reply)
  finish(job)
  tell(job, RESULT .. reply)
end
function verbs.requeue(job, lane) requeue(job, lane) end
function verbs.mark(job) redis.call('HSET', job_key(job.name), 'running', 1) end
function verbs.unmark(job) redis.call('HDEL', job_key(job.name), 'running') end

-- A server that has died or frozen cannot say that its calls have left.
function verbs.progress(job, progress)
  local deaf = tell(job, PROGRESS .. progress)
  for waiter, deadline in pairs(job.waiters) do
    if deaf[waiter] or deadline <= now() then leave(job.name, waiter) end
  end
end

for i = COUNTS + #LANES + 1, #ARGV, 4 do
  local job = load(ARGV[i])
  if job.entry == ARGV[i + 1] then verbs[ARGV[i + 2]](job, ARGV[i + 3]) end
end

local claimed = {}
for i, lane in ipairs(LANES) do
  local count = ARGV[COUNTS + i]
  if count ~= '0' then
    local read = redis.pcall('XREADGROUP', 'GROUP', GROUP, CONSUMER, 'COUNT', count, 'STREAMS', stream(lane), '>')
    if read and read.err then
      create_group(lane)
    elseif read then
      table.insert(claimed, read[1])
    end
  end
end

local on_watch = 0
if watch ~= '' and (redis.call('GET', WATCH) or worker) == worker then
  if watch == '0' then
    redis.call('DEL', WATCH)
  elseif redis.pcall('SET', WATCH, worker, 'PX', watch).ok then -- A Redis that is out of memory refuses.
    on_watch = 1
  end
end
return { claimed, on_watch }
