# shellcheck shell=bash
# For the trials to source. They run inside the containers of the scripts/try-* scripts.
set -euo pipefail

# holds CLAIM COMMAND...: gives the command a minute to succeed.
holds() {
    local deadline=$((SECONDS + 60))
    until "${@:2}" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || { echo "FAILED: $1" && exit 1; }
        sleep 0.1
    done
    echo "ok: $1"
}

# says PATTERN COMMAND...
says() {
    grep -qE -- "$1" <<<"$("${@:2}" 2>&1)"
}

# status_has PATTERN [RIMSHOT OPTION]...
status_has() {
    says "$1" rimshot "${@:2}" status --json
}

is_loud() {
    sox "$1" -n stat 2>&1 | awk '/^Maximum amplitude/ { peak = $3 } END { exit peak < 0.1 }'
}

# Leaves the take's path in `take`.
plays_and_records() {
    holds "the daemon is wired to JACK" status_has '"connected": 2'
    rimshot record start >/dev/null
    rimshot send /kit/snare
    holds "the snare rings out" status_has '"voices": 0, "queued": 0.*"hits": [1-9]'
    take=$(rimshot record stop 2>/dev/null)
    holds "$take has sound" is_loud "$take"
}
