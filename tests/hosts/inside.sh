#!/bin/bash
# What a new user does, in a fresh root that hosts.sh has made. It starts as root.
#   usage: inside.sh HOST
set -euo pipefail

host=$1
checkout=/home/student/baton
export DEBIAN_FRONTEND=noninteractive

step() {
    printf '\n==== %s: %s (after %d s) ====\n' "$host" "$1" $SECONDS
}

install() {
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# `as USER FOLDER COMMAND...`, with a time limit.
as() {
    timeout 7200 runuser -u "$1" -- env -C "$2" -u DEBIAN_FRONTEND "${@:3}"
}

# Ubuntu's compilers differ from Debian's of the same version in these defaults.
use_ubuntus_compiler() {
    local version=$1 fortify=$2
    install "g++-$version"
    for driver in gcc g++; do
        cat >/usr/local/bin/$driver <<END
#!/bin/sh
fortify=
for word; do case \$word in -O0) fortify= ;; -O*) fortify=-D_FORTIFY_SOURCE=$fortify ;; esac; done
case "\$*" in *_FORTIFY_SOURCE*) fortify= ;; esac
exec $driver-$version -fstack-protector-strong -fstack-clash-protection -fcf-protection=full \\
    -Wformat -Wformat-security -Wl,-z,relro,-z,now \$fortify "\$@"
END
        chmod 755 /usr/local/bin/$driver
    done
    ln -s gcc /usr/local/bin/cc
    # Debian built Catch2 with a later compiler, so it needs that one's shared library.
    ln -sf /usr/lib/x86_64-linux-gnu/libstdc++.so.6 "$(g++ -print-file-name=libstdc++.so)"
}

# Debian's packages need Debian's Python while they are being installed.
use_python_3_10() {
    $checkout/tools/packages.sh test >/dev/null
    ln -sf /opt/python/bin/python3.10 /usr/bin/python3
}

step 'a machine with make, sudo and two users'
echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/no-sync
install make sudo
useradd student
useradd --create-home visitor
chown -R student: /home/student
echo 'student ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/student
case $host in
    like-ubuntu22) use_ubuntus_compiler 11 2 && use_python_3_10 ;;
    like-ubuntu24) use_ubuntus_compiler 13 3 ;;
    arm64) $checkout/tools/packages.sh run ;; # sudo does not work under qemu-user
esac

step 'make run'
as student $checkout make run

# Under emulation, building the package and the tests would take hours.
if [ "$host" = arm64 ]; then
    step 'the classics and some homework, from the checkout'
    install gdb-multiarch
    as student /home/student $checkout/tests/hosts/homework.sh $checkout/tools/baton
    exit
fi

step 'the package, as a user with no checkout and no sudo'
as student $checkout make -s -j"$(nproc)" deb
install $checkout/build/baton_*.deb gdb
cp -r $checkout/tests/hosts /tmp/hosts
chmod 700 /home/student
as visitor /home/visitor /tmp/hosts/homework.sh baton

step "the Containerfile's set-up"
# shellcheck disable=SC2046 # one word for each argument
as root $checkout $(sed -n 's|^RUN \(tools/packages.sh[ a-z]*\).*|\1|p' $checkout/Containerfile) \
    >/dev/null

step 'make test'
as student $checkout make test PYTEST_FLAGS="$PYTEST_FLAGS"
