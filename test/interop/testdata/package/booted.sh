#!/bin/bash
# Install the package under a real systemd, use its unit, and remove it. boot.sh runs this.
set -euo pipefail
[[ $(systemd-detect-virt --container) == systemd-nspawn && -e /test/tandem.deb ]] || { echo "only boot.sh runs this"; exit 1; }
. /test/call.sh
trap 'journalctl -u tandem --no-pager | tail -40' EXIT
show() { systemctl show --value -p "$1" tandem; }
is() { [[ $(show "$1") == "$2" ]] || { echo "$1 is $(show "$1"), want $2"; exit 1; }; }
dropins=/etc/systemd/system/tandem.service.d

dpkg --force-depends -i /test/tandem.deb
systemctl start tandem
is ActiveState inactive # with no configuration

tandem init /etc/tandem/tandem.yaml
mkdir $dropins
printf '[Service]\nWatchdogSec=3\nTimeoutStopSec=2\n' >$dropins/quick.conf
tandem sim -c /etc/tandem/tandem.yaml >/dev/null &
systemctl enable --now tandem
is StatusText 'active; calls: 0'
first=$(show MainPID)

outlive tandem ctl handover -c /etc/tandem/tandem.yaml
systemctl reload tandem
await 'configuration reloaded' journalctl -u tandem
sleep 4 # the new binary feeds the watchdog
is MainPID "$first"

outlive kill -KILL "$first"
is NRestarts 1
outlive kill -STOP "$(show MainPID)"
is NRestarts 2
await 'Watchdog timeout' journalctl -u tandem

# A drain may outlast TimeoutStopSec.
echo 'drain_timeout: 3s' >>/etc/tandem/tandem.yaml
tandem ctl reload -c /etc/tandem/tandem.yaml
await 'tandem_trunk_ready\{trunk="exchange"\} 1' metrics
sipp -nostdin -sn uac -d 60000 -s +441632960123 -i 127.0.0.1 -p 5070 -m 1 127.0.0.1:5060 >/dev/null 2>&1 &
await answered tandem ctl calls -c /etc/tandem/tandem.yaml
systemctl stop tandem
is Result success

# A standby is ready, and with the drop-in it can take a floating address.
etcd --data-dir /run/etcd --listen-client-urls http://127.0.0.1:2379 --advertise-client-urls http://127.0.0.1:2379 \
	--listen-peer-urls http://127.0.0.1:2380 >/dev/null 2>&1 &
await true curl -fsS --noproxy '*' http://127.0.0.1:2379/health
sed -i 's|^state:.*|state: {etcd: {endpoints: "http://127.0.0.1:2379", group: a}}|' /etc/tandem/tandem.yaml
sed '/^admin:/,/9060/d' /etc/tandem/tandem.yaml >/run/other.yaml
tandem run -c /run/other.yaml 2>/run/other.log &
other=$!
await 'gateway started' cat /run/other.log
ip link add near type veth peer name far
ip link set near up
ip link set far up
sed -i 's|group: a}|&, floating: {address: 192.0.2.1/24, interface: near}|' /etc/tandem/tandem.yaml
cp /usr/share/doc/tandem/packaging/floating.conf $dropins
systemctl daemon-reload
systemctl start tandem
await '^standby; the active node is' show StatusText
first=$(show MainPID)
sleep 4
kill -KILL $other
await '^active' show StatusText
await 192.0.2.1/24 ip address show near
is MainPID "$first"

dpkg --purge tandem
is ActiveState inactive
[[ -e /etc/tandem/tandem.yaml && ! -L /etc/systemd/system/multi-user.target.wants/tandem.service ]]
touch /test/passed
