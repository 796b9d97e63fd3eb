#!/bin/sh
# Installs the Debian packages that are missing for the named groups, and nothing else.
#   usage: packages.sh run|iso|unit|test|lint|bench...
set -eu

# Each need is PACKAGE=PROOF. The proof is a command or a file, so a tool that came from
# somewhere other than apt counts too, and nothing slow runs when all is there.
run="make=make gcc=gcc g++=g++ libc6-dev=/usr/include/pthread.h binutils=addr2line nasm=nasm
     qemu-system-x86=qemu-system-x86_64 python3=/usr/bin/python3 util-linux=setpriv"
iso="grub-common=grub-mkrescue grub-pc-bin=/usr/lib/grub/i386-pc/multiboot.mod xorriso=xorriso
     mtools=mformat"
unit="catch2=/usr/include/catch2"
test="python3-pytest=python:pytest python3-pytest-xdist=python:xdist gdb=gdb graphviz=dot
      parallel=parallel chromium=chromium clang-16=clang++-16"
lint="clang-format-16=clang-format-16 clang-tidy-16=clang-tidy-16 flake8=python:flake8
      mypy=python:mypy shellcheck=shellcheck"

is_present() {
    case $1 in
        /*) [ -e "$1" ] ;;
        python:*) [ -d "/usr/lib/python3/dist-packages/${1#python:}" ] ||
            /usr/bin/python3 -c "import ${1#python:}" 2>/dev/null ;;
        *) command -v "$1" >/dev/null ;;
    esac
}

fail() {
    echo "$1" >&2
    exit 1
}

find_missing() {
    missing=
    for need in $needs; do
        case "$missing " in *" ${need%%=*} "*) continue ;; esac
        is_present "${need#*=}" || missing="$missing ${need%%=*}"
    done
}

[ $# -gt 0 ] || fail "usage: packages.sh run|iso|unit|test|lint|bench..."
needs=
for group; do
    case $group in
        run) needs="$needs $run" ;;
        iso) needs="$needs $run $iso" ;;
        unit) needs="$needs $run $unit" ;;
        test) needs="$needs $run $iso $unit $test" ;;
        lint) needs="$needs $run $lint $unit" ;;
        bench) needs="$needs $run $iso chromium=chromium" ;;
        *) fail "packages.sh: there is no group '$group'; there are run, iso, unit, test, lint and bench" ;;
    esac
done

find_missing
[ -n "$missing" ] || exit 0
command -v apt-get >/dev/null ||
    fail "There is no apt here. Please install what Debian calls:$missing"

as_root=
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null ||
        fail "There is no sudo here. Please run as root: apt-get install$missing"
    as_root=sudo
fi

echo "Installing missing packages with ${as_root:+sudo }apt-get:$missing" >&2
# One unreachable source fails the update, yet the others may have all that we need.
$as_root apt-get update -qq >&2 || true
# shellcheck disable=SC2086 # one word for each package
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing >&2 ||
    fail "apt-get could not install:$missing"
