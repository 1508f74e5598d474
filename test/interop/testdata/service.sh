#!/bin/bash
# service.sh DIR - install the package unpacked in DIR, run its service as the unit
# says, and use it as each kind of user. It needs mounts, processes and a network of its own.
set -euo pipefail
package=$(realpath "$1")
unit() { sed -n "s/^$1=//p" "$package/lib/systemd/system/tandem.service"; }

[[ $$ == 1 ]] || { echo "run this under unshare --mount --net --pid --fork"; exit 1; }
ip link set lo up
mount -t tmpfs -o mode=755 tmpfs /run
mkdir /run/layers /run/layers/{etc,usr,work-etc,work-usr}
for dir in etc usr; do
	mount -t overlay -o "lowerdir=/$dir,upperdir=/run/layers/$dir,workdir=/run/layers/work-$dir" overlay "/$dir"
done
mount -t tmpfs -o mode=755 tmpfs /var/lib
mount -t tmpfs tmpfs /var/log # useradd writes there
install -m 755 "$package/usr/bin/tandem" /usr/bin/tandem
mkdir -p /etc/tandem
mount -t tmpfs tmpfs /etc/tandem
"$package/DEBIAN/postinst" configure
PATH=/usr/bin:/usr/sbin:/bin
unset TANDEM_ADDRESS TANDEM_TOKEN
cd /

# expect WHO STATUS TEXT COMMAND...
expect() {
	local who=$1 want=$2 text=$3 status=0 out
	shift 3
	case $who in
	stranger) set -- setpriv --reuid 65534 --regid 65534 --clear-groups "$@" ;;
	member) set -- setpriv --reuid 65534 --regid 65534 --groups tandem "$@" ;;
	esac
	out=$("$@" 2>&1 | tr -d '\0') || status=$?
	[[ $status == "$want" && $out == *"$text"* ]] || { echo "$*: status $status, want $want and '$text': $out"; exit 1; }
}

start() {
	: >/run/log
	(umask "$(unit UMask)" && exec setpriv --reuid "$(unit User)" --regid "$(unit Group)" --init-groups $(unit ExecStart)) 2>/run/log &
	gateway=$!
	until grep -q 'gateway started' /run/log; do
		kill -0 $gateway || { cat /run/log; exit 1; }
		sleep 0.05
	done
}

tandem init /etc/tandem/tandem.yaml
install -d -o "$(unit User)" -g "$(unit Group)" -m "$(unit RuntimeDirectoryMode)" "/run/$(unit RuntimeDirectory)"
install -d -o "$(unit User)" -g "$(unit Group)" -m "$(unit StateDirectoryMode)" "/var/lib/$(unit StateDirectory)"
start
trace=(tandem ctl trace --duration 10ms)
expect root 0 Tracing "${trace[@]}"
expect member 0 Tracing "${trace[@]}"
expect stranger 1 'join the group tandem' "${trace[@]}"
expect stranger 1 'only shows' "${trace[@]}" --address 127.0.0.1:9060
expect stranger 2 'permission denied' "${trace[@]}" --address /run/tandem/tandem.sock
expect stranger 1 'permission denied' tandem ctl drain
expect stranger 0 Trunks tandem ctl status
expect root 0 active ls /var/lib/tandem/tandem.state
expect member 2 'Permission denied' ls /var/lib/tandem
expect stranger 0 tandem_ curl -fsS --noproxy '*' http://127.0.0.1:9060/metrics
expect stranger 0 '<title>' curl -fsS --noproxy '*' http://127.0.0.1:9060/

# With the same saved state, a second process would stand by.
sed '/^state:/d; s|socket: auto|socket: /run/tandem/tandem.sock|' /etc/tandem/tandem.yaml >/run/second.yaml
expect root 1 'in use by another gateway' tandem run -c /run/second.yaml
expect member 0 Tracing "${trace[@]}"
kill -9 $gateway
wait $gateway || true
start
expect member 0 Tracing "${trace[@]}"

# A group that the service is not in is refused, and a narrower mode takes effect.
sed -i 's/socket: auto/socket: {group: 4321}/' /etc/tandem/tandem.yaml
expect member 1 "not in the socket's group" tandem ctl reload
sed -i 's/{group: 4321}/{mode: 0600}/' /etc/tandem/tandem.yaml
expect member 0 '' tandem ctl reload
expect member 1 'use sudo' "${trace[@]}"

kill $gateway
wait $gateway
[[ -z $(ls -A /run/tandem) ]] || { echo "left behind: $(ls -A /run/tandem)"; exit 1; }

# Once the service is in another group, the socket can be that group's.
groupadd --gid 54321 noc && usermod -aG noc tandem
sed -i 's/{mode: 0600}/{group: noc}/' /etc/tandem/tandem.yaml
start
expect root 0 Tracing setpriv --reuid 65534 --regid noc --clear-groups "${trace[@]}"
expect member 1 'join the group noc' "${trace[@]}"
kill $gateway
wait $gateway
