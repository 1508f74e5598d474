# For scripts that run the file of `tandem init`, in a network of their own.
scenario=$(realpath "$(dirname "${BASH_SOURCE[0]}")/survivor.xml")

# await TEXT COMMAND... - run a command until it prints something.
await() {
	local text=$1 out deadline=$((SECONDS + 60))
	shift
	until out=$("$@" 2>&1) && [[ $out =~ $text ]]; do
		((SECONDS < deadline)) || { echo "$*: no '$text' in: $out"; exit 1; }
		sleep 0.05
	done
}

metrics() { curl -fsS --noproxy '*' http://127.0.0.1:9060/metrics; }

# outlive COMMAND... - answer a call, and have it restored after a command.
outlive() {
	await 'tandem_trunk_ready\{trunk="exchange"\} 1' metrics
	sipp -nostdin -sf "$scenario" -i 127.0.0.1 -p 5070 -mi 127.0.0.1 -ci 127.0.0.1 -m 1 -timeout 60 -timeout_error 127.0.0.1:5060 >/run/sipp.log 2>&1 &
	local caller=$!
	await 'answered' tandem ctl calls -c /etc/tandem/tandem.yaml
	sleep 0.5 # a call answered in the last 250 ms may be lost
	await 'tandem_state_lag_seconds 0'$'\n' metrics
	"$@"
	wait $caller || { echo "the call did not outlive: $*"; tail -40 /run/sipp.log; exit 1; }
}
