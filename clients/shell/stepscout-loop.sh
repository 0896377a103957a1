#!/bin/sh
# Drives a Stepscout session or campaign with any program, using curl and jq.
#
#   stepscout-loop.sh SESSION COMMAND [ARGUMENT...]
#   stepscout-loop.sh --campaign CAMPAIGN [--sample NAME] COMMAND [ARGUMENT...]
#
# COMMAND runs with the position as its last argument and prints one reading. If it exits with an
# error or prints anything else, the query is failed. The result goes to standard output as JSON.
# In a campaign, the sample's parameter comes before the position, and is empty if it has none. The
# sample's name is in STEPSCOUT_SAMPLE.
# It reads STEPSCOUT_URL, STEPSCOUT_KEY, STEPSCOUT_SPOOL and STEPSCOUT_WORKER.
set -eu

say() { printf '%s\n' "$*" >&2; }
die() { say "$*"; exit 1; }

usage="Usage: $0 SESSION COMMAND [ARGUMENT...]
       $0 --campaign CAMPAIGN [--sample NAME] COMMAND [ARGUMENT...]"
kind=session sample=
if [ "${1:-}" = --campaign ]; then
    kind=campaign
    shift
fi
[ $# -ge 2 ] || die "$usage"
id=$1
shift
if [ $kind = campaign ] && [ "$1" = --sample ]; then
    [ $# -ge 3 ] || die "$usage"
    sample=$2
    shift 2
fi
for program in curl jq "$1"; do
    command -v "$program" >/dev/null || die "Cannot find the program $program."
done

escaped() { jq -rn --arg text "$1" '$text | @uri'; }

server=${STEPSCOUT_URL:-http://127.0.0.1:8000}
source=/${kind}s/$(escaped "$id")
worker=${STEPSCOUT_WORKER:-$(uname -n | cut -c1-40)-shell}
spool=${STEPSCOUT_SPOOL:-${XDG_STATE_HOME:-$HOME/.local/state}/stepscout/spool}/shell-v1
[ $kind = session ] || spool=$spool/campaigns
pending=$spool/$(escaped "$id+$worker").json
mkdir -p "$spool"
[ -w "$spool" ] || die "Cannot keep readings in $spool. Set STEPSCOUT_SPOOL."

curl_options() {
    [ -z "${STEPSCOUT_KEY:-}" ] || printf 'header = "Authorization: Bearer %s"\n' "$STEPSCOUT_KEY"
    # No proxy can reach this machine's own server. For any other, this would replace NO_PROXY.
    if printf '%s\n' "$server" | grep -Eiq '^([a-z]+://)?(localhost|127(\.[0-9]+){3}|\[::1])([:/]|$)'; then
        printf 'noproxy = "*"\n'
    fi
}

# try PATH [CURL_OPTION...] sets $status and $reply, and fails if it is worth trying again.
try() {
    path=$1
    shift
    # The key goes through standard input, where other users cannot see it.
    output=$(curl_options | curl --silent --globoff --max-time 30 --config - \
        --write-out '%{http_code}' "$@" "${server%/}/v1$path") || return 1
    reply=${output%???}
    status=${output#"$reply"}
    case $status in
        408 | 429 | 502 | 503 | 504) return 1 ;;
        2??) [ "$(field type 2>/dev/null)" = object ] ;; # Not a network's log-in page.
    esac
}

# Like try, but waits out a lost link. Every call here is safe to send twice.
call() {
    try "$@" && return
    say "Cannot reach $server. Still trying."
    until sleep 1 && try "$@"; do :; done
}

post() { call "$1" --header 'Content-Type: application/json' --data-binary "$2"; }
field() { printf '%s' "$reply" | jq -r "$1"; }
succeeded() { [ "${status#2}" != "$status" ]; }
problem() { field '.detail // empty' 2>/dev/null | grep . || echo "$server answered $status."; }
check() { succeeded || die "$(problem)"; }

# The path of the session that the pending reading, or the query in hand, belongs to.
session() {
    if [ $kind = session ]; then echo "$source"; else echo "/sessions/$(cat "$pending.session")"; fi
}

deliver() {
    post "$(session)/observations" "@$pending"
    if succeeded; then
        rm "$pending"
        return
    fi
    case $status in
        400 | 404 | 409 | 422)
            kept=$pending.refused-$(date +%Y%m%dT%H%M%S)-$$
            mv "$pending" "$kept"
            ;;
        *) kept=$pending ;; # It goes out when the loop starts again.
    esac
    die "The server refused a reading, which is kept in $kept. $(problem)"
}

# A finite number below the 9.9E37 that SCPI instruments send for an overload.
is_reading() {
    jq -en --arg y "$1" '$y
        | test("\\A\\s*[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]+)?\\s*\\z")
        and (gsub("[\\s+]"; "") | tonumber | . > -9e37 and . < 9e37)' >/dev/null
}

measure() {
    query=$(field .query_id)
    if [ $kind = campaign ]; then
        field .session_id >"$pending.session" || die "Cannot write to $spool."
        sync "$pending.session" 2>/dev/null || sync
        set -- env "STEPSCOUT_SAMPLE=$(field .sample)" "$@" "$(field '.parameter // ""')"
    fi
    if y=$("$@" "$(field .x)") && is_reading "$y"; then
        jq -n --arg query_id "$query" --arg y "$y" '{$query_id, $y}' >"$pending.new" ||
            die "Cannot write the reading $y to $pending."
        mv "$pending.new" "$pending"
        sync "$pending" "$spool" 2>/dev/null || sync
        deliver
    else
        reason=$(jq -rn --arg y "$y" '"The command failed or printed no reading: \($y[:80] | @json)"')
        say "$reason"
        post "$(session)/queries/$query/fail" "$(jq -n --arg reason "$reason" '{$reason}')"
        check
    fi
}

try "$source" || die "Cannot reach $server. Check that \`stepscout serve\` is running, and STEPSCOUT_URL."
check
[ ! -f "$pending" ] || deliver
ask=$(jq -n --arg worker "$worker" --arg sample "$sample" \
    '{$worker} + if $sample == "" then {} else {$sample} end')
while :; do
    post "$source/next" "$ask"
    check
    case $(field '"\(.status) \(.paused)"') in
        measure*) measure "$@" ;;
        "wait null" | "wait user") sleep "$(field '.retry_after | ceil')" ;;
        wait*) die "$(field .message)" ;;
        *) break ;;
    esac
done
call "$source/result"
check
field .
[ "$(field .status)" != cancelled ] || die "The $kind was cancelled."
