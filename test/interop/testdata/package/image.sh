#!/bin/bash
# image.sh ROOT USER COMMAND... - run an image's files as its user, and kill it with a call up.
# It needs mounts, processes and a network of its own.
set -euo pipefail
[[ $$ == 1 ]] || { echo "run this under unshare --mount --net --pid --fork"; exit 1; }
. "$(dirname "$0")/call.sh"
root=$1 user=$2
shift 2
[[ -d $root/run/tandem && ! -e $root/bin ]] || { echo "$root is not the image"; exit 1; }
ip link set lo up
mount -t tmpfs tmpfs /run
tandem() { chroot --userspec="$user" "$root" /usr/bin/tandem "$@"; }

tandem init - >"$root/etc/tandem/tandem.yaml"
chmod 644 "$root/etc/tandem/tandem.yaml"
tandem sim -c /etc/tandem/tandem.yaml &
chroot --userspec="$user" "$root" "$@" &
gateway=$!

# A new container has only the volume from the old one.
replace() {
	kill -9 $gateway
	wait $gateway || true
	rm "$root"/run/tandem/*
	chroot --userspec="$user" "$root" "$@" &
	gateway=$!
}
outlive replace "$@"
kill $gateway
wait $gateway
