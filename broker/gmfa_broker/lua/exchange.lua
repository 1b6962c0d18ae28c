-- A worker reports on its jobs and claims more.
--
-- ARGV: how many jobs to claim from each lane, then four values for each report: job, entry, verb, body.
-- Returns the claimed entries, in the form of XREADGROUP.

local verbs = {}

function verbs.finish(job, result) finish(job, RESULT .. result) end
function verbs.requeue(job, lane) requeue(job, lane) end
function verbs.mark(job) redis.call('HSET', job_key(job.name), 'running', 1) end
function verbs.unmark(job) redis.call('HDEL', job_key(job.name), 'running') end

-- A server that has died or frozen cannot say that its calls have left.
function verbs.progress(job, progress)
  local deaf = tell(job, PROGRESS .. progress)
  for waiter, deadline in pairs(job.waiters) do
    if deaf[waiter] or deadline <= now then leave(job.name, waiter) end
  end
end

for i = #LANES + 1, #ARGV, 4 do
  local job = load(ARGV[i])
  if job.entry == ARGV[i + 1] then verbs[ARGV[i + 2]](job, ARGV[i + 3]) end
end

local claimed = {}
for i, lane in ipairs(LANES) do
  if ARGV[i] ~= '0' then
    local read = redis.pcall('XREADGROUP', 'GROUP', GROUP, CONSUMER, 'COUNT', ARGV[i], 'STREAMS', stream(lane), '>')
    if read and read.err then
      create_group(lane)
    elseif read then
      table.insert(claimed, read[1])
    end
  end
end
return claimed
