# Uses the HTTP routes of 1.1, at $PRECODER_URL.
get() { curl --silent --noproxy '*' "$PRECODER_URL$@"; }
link='{"link": {"channel": {"shape": [1, 1], "values": [1, 0]}, "noise": {"variance": 1}}'

get /healthz | grep '"status": *"SERVING"'
get /metrics | grep precoder_build_info
get / | grep '<html'
get '/v1/MutualInformation?timeout_seconds=60' --json "$link"', "metric": "METRIC_GAUSSIAN"}' |
  grep -E '"bits": *(1[,}]|1\.0000|0\.9999)'
get /v1/StreamDesigns --json '{"chunk": '"$link"', "method": "METHOD_NONE"}}' | grep '"result"'
get /v1/DesignPrecoder --json '{}' | grep '"code": *400' | grep '"status": *"INVALID_ARGUMENT"' | grep '"message"'
