#!/bin/bash
# Builds a fresh root for each host with debootstrap, clones Baton into it, and runs inside.sh
# there. A root that fails is kept. KEEP=1 keeps the others too.
#   usage: hosts.sh [HOST...]
set -euo pipefail

all_hosts=(debian12 debian13 unstable like-ubuntu22 like-ubuntu24 arm64)
checkout=$(realpath "$(dirname "$0")/../..")

fail() {
    echo "baton: $1" >&2
    exit 125
}

suite_of() {
    case $1 in
        debian12 | like-ubuntu22) echo bookworm ;;
        debian13 | like-ubuntu24 | arm64) echo trixie ;;
        unstable) echo sid ;;
        *) fail "there is no host '$1'; there are ${all_hosts[*]}" ;;
    esac
}

# Has the kernel run arm64 programs through qemu-user, unless it does so already.
emulate_arm64() {
    local table=/proc/sys/fs/binfmt_misc
    [ -e $table/register ] || mount -t binfmt_misc binfmt_misc $table
    [ -e $table/qemu-aarch64 ] || cat /usr/lib/binfmt.d/qemu-aarch64.conf >$table/register
}

# Runs in namespaces of its own, so its mounts and its processes end with it.
try_in() {
    local host=$1 root=$2 options=(--variant=minbase)
    if [ "$host" = arm64 ]; then
        options+=(--arch=arm64)
        [ "$(uname -m)" = aarch64 ] || emulate_arm64
    fi
    debootstrap "${options[@]}" "$(suite_of "$host")" "$root" >"$root.log" ||
        fail "debootstrap failed; see $root.log"
    rm "$root.log"
    if [ "$host" = like-ubuntu22 ]; then
        micromamba create -q -y -c conda-forge -p "$root/opt/python" --relocate-prefix /opt/python \
            python=3.10 pytest pytest-xdist
    fi
    git -c safe.directory='*' clone -q --no-hardlinks "$checkout" "$root/home/student/baton"
    cp /etc/hosts "$root/etc/hosts"

    # Chromium's sandbox refuses to start in a chroot, so this becomes the real root.
    mount --bind "$root" "$root"
    mount -t proc proc "$root/proc"
    # The kernel forgets about qemu-user when the last of these mounts goes.
    [ "$host" != arm64 ] || mount -t binfmt_misc binfmt_misc "$root/proc/sys/fs/binfmt_misc"
    mount --rbind /dev "$root/dev"
    mount -t tmpfs tmpfs "$root/dev/shm"
    mount -t sysfs -o ro sysfs "$root/sys"
    cd "$root"
    pivot_root . mnt
    exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 PYTEST_FLAGS="${PYTEST_FLAGS:-}" \
        /bin/bash -c "umount -l /mnt && exec /home/student/baton/tests/hosts/inside.sh $host"
}

if [ "${1:-}" = --try ]; then try_in "$2" "$3"; fi

[ $# -gt 0 ] || set -- "${all_hosts[@]}"
for host; do suite_of "$host" >/dev/null; done
[ "$(id -u)" = 0 ] || fail "debootstrap needs root; run sudo make hosts"
[[ " $* " != *" like-ubuntu22 "* ]] || command -v micromamba >/dev/null ||
    fail "like-ubuntu22 takes Python 3.10 from conda-forge; install micromamba"

summary=() status=0
for host; do
    root=$(mktemp -d "/var/tmp/baton-$host-XXXX")
    chmod 755 "$root"
    printf '\n######## %s, in %s ########\n' "$host" "$root"
    SECONDS=0
    if PATH=$PATH:/usr/sbin unshare --mount --pid --kill-child --mount-proc \
        "$0" --try "$host" "$root" </dev/null; then
        summary+=("$host: passed in $SECONDS s")
        [ -n "${KEEP:-}" ] || rm -rf --one-file-system "$root"
    else
        summary+=("$host: FAILED; its root is $root")
        status=1
    fi
done
printf '\n'
printf '%s\n' "${summary[@]}"
exit $status
