#!/bin/bash
# boot.sh PACKAGE - boot systemd in a container that has this machine's /usr under a layer
# of its own, and nothing else of it, and run booted.sh there. It needs mounts of its own.
set -euo pipefail
[[ $$ == 1 ]] || { echo "run this under unshare --mount --net --pid --fork"; exit 1; }
mount -t tmpfs tmpfs /run
root=/run/root
mkdir -p /run/{upper,work} $root/{usr,test,etc/systemd/system,var/lib/dpkg,var/log}
mount -t overlay -o lowerdir=/usr,upperdir=/run/upper,workdir=/run/work overlay $root/usr
rm -f $root/usr/sbin/policy-rc.d # where this machine's packages may touch no service, the container's may
cp -P /bin /sbin /lib* $root
cp -r /etc/alternatives /etc/os-release $root/etc
cp "$(dirname "$0")"/* $root/test
cp "$1" $root/test/tandem.deb
echo root:x:0:0::/:/bin/sh >$root/etc/passwd
echo root:x:0: >$root/etc/group
systemd-id128 new >$root/etc/machine-id # or a first boot would enable every service
cat >$root/etc/systemd/system/test.service <<-END
	[Unit]
	Wants=systemd-journald.service
	SuccessAction=exit-force
	FailureAction=exit-force
	[Service]
	Type=oneshot
	ExecStart=/test/booted.sh
	StandardOutput=file:/test/log
END
systemd-nspawn --quiet --directory=$root --private-network --register=no --keep-unit --link-journal=no \
	--resolv-conf=off --timezone=off --console=passive --boot -- --unit=test.service || true
cat $root/test/log
[[ -e $root/test/passed ]]
