-- Ends the calls on a replica whose health checks have gone unanswered for this long, so that their
-- clients try another. `on-marked-down shutdown-sessions` would also end those on a replica that
-- answers NOT_SERVING while it finishes them.
local PATIENCE_SECONDS = 10

core.register_task(function()
  local silent_seconds = {}
  while true do
    core.sleep(1)
    for name, server in pairs(core.backends.replicas.servers) do
      -- L4TOUT or L7TOUT
      local timed_out = string.find(server:get_stats().check_status or "", "TOUT")
      silent_seconds[name] = timed_out and (silent_seconds[name] or 0) + 1 or 0
      if silent_seconds[name] >= PATIENCE_SECONDS then server:shut_sess() end
    end
  end
end)
