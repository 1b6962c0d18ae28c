-- What gmfa needs and this user's ACL denies. It changes nothing.
--
-- ARGV: a sample of each command, with spaces between its words. Returns those that are denied.

local denied = {}
for _, sample in ipairs(ARGV) do
  local words = {}
  for word in string.gmatch(sample, '%S+') do table.insert(words, word) end
  -- A Redis that lacks the function cannot tell.
  local known, allowed = pcall(function() return redis.acl_check_cmd(unpack(words)) end)
  if known and not allowed then table.insert(denied, sample) end
end
return denied
