#!/bin/sh
# Sets a machine up for Baton: installs what the named jobs lack, and nothing else. Without apt it
# names the packages. needs.txt is the list.
#   usage: packages.sh [--all] run|iso|unit|test|lint|bench|generated|hosts|arm...
#          With --all, or under CI, it will not go on without the extras that a job can spare.
#          packages.sh --find NAME     prints the command that serves as NAME
set -eu

needs=${0%/*}/needs.txt
[ -e "$needs" ] || needs=needs.txt
oldest_gcc=11

fail() {
    echo "baton: $1" >&2
    exit 125
}

has() {
    command -v "$1" >/dev/null
}

[ "$(uname -s)" = Linux ] ||
    fail "$(uname -s) is not supported; use Linux in WSL, in a VM, or in a container from the Containerfile"
host=x86 guest_gcc=gcc
if [ -n "${BATON_CROSS:-}" ] || [ "$(uname -m)" != x86_64 ]; then
    host=cross guest_gcc=x86_64-linux-gnu-gcc
fi

has_library() {
    has "$1" && case $("$1" -print-file-name="$2") in /*) true ;; *) false ;; esac
}

# A proof looks at the thing itself, so one that came from anywhere counts.
holds() {
    found=$1
    case $1 in
        /*) [ -e "$1" ] ;;
        library:*) has_library "$guest_gcc" "${1#*:}" ;;
        host:*) has_library gcc "${1#*:}" ;;
        python:*) /usr/bin/python3 -c "import importlib.util as u; exit(not u.find_spec('${1#*:}'))" \
            2>/dev/null ;;
        *@) found=${1%@} version=40
            until has "$found"; do
                [ $version -gt 10 ] || return 1
                version=$((version - 1)) found=${1%@}-$version
            done ;;
        *) has "$1" ;;
    esac
}

any_holds() {
    rest=$1,
    while [ -n "$rest" ]; do
        holds "${rest%%,*}" && return
        rest=${rest#*,}
    done
    return 1
}

# `add LIST WORD` prints the list with the word in it once.
add() {
    case "$1 " in *" $2 "*) echo "$1" ;; *) echo "$1 $2" ;; esac
}

# Sets `names` and the three lists of packages for what we must have. The rest go in `extras`.
find_missing() {
    names='' for_apt='' for_dnf='' for_pacman='' extras='' notes=''
    while read -r name on group proof apt dnf pacman purpose; do
        case $name in '' | '#'*) continue ;; esac
        case $on in any | "$host") ;; *) continue ;; esac
        case " $groups " in *" ${group%\?} "*) ;; *) continue ;; esac
        any_holds "$proof" </dev/null && continue
        if [ "$group" != "${group%\?}" ] && [ -z "$wants_all" ]; then
            extras=$(add "$extras" "$apt")
            notes="${notes}baton: going on without $name, which is needed only for $purpose
"
        else
            names="${names:+$names, }$name"
            for_apt=$(add "$for_apt" "$apt") for_dnf=$(add "$for_dnf" "$dnf")
            for_pacman=$(add "$for_pacman" "$pacman")
        fi
    done <"$needs"
}

# Not every system has the extras, and Ubuntu only pretends to have chromium.
extras_on_offer() {
    for package in $extras; do
        [ -z "$(apt-cache show "$package" 2>/dev/null)" ] || printf ' %s' "$package"
    done
}

install_missing() {
    [ -n "$names$(extras_on_offer)" ] || return 0
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    [ -z "$as_root" ] || has sudo || return 0
    echo "Installing missing packages with ${as_root:+sudo }apt-get:${for_apt:-$extras}" >&2
    # One unreachable source fails the update, yet the others may have all that we need.
    $as_root apt-get update -qq >&2 || true
    # shellcheck disable=SC2046,SC2086 # one word for each package
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $for_apt $(extras_on_offer) >/dev/null || true
    find_missing
}

if [ "${1:-}" = --find ]; then
    while read -r name on _ proof _; do
        case "$name $on" in "${2:-} any" | "${2:-} $host") any_holds "$proof" && exec echo "$found" ;; esac
    done <"$needs"
    exit 1
fi

wants_all=${CI:-}
if [ "${1:-}" = --all ]; then wants_all=yes && shift; fi
[ $# -gt 0 ] || fail "usage: packages.sh [--all] run|iso|unit|test|lint|bench|generated|hosts|arm..."
groups=
for job; do
    case $job in
        run) groups="$groups run build" ;;
        iso | unit) groups="$groups run build $job" ;;
        test) groups="$groups run build tools iso unit test web spin" ;;
        lint) groups="$groups run build unit lint" ;;
        bench) groups="$groups run build iso web spin" ;;
        generated) groups="$groups run build spin" wants_all=yes ;;
        hosts | arm) groups="$groups $job" ;;
        *) fail "packages.sh knows run, iso, unit, test, lint, bench, generated, hosts and arm, but not '$job'" ;;
    esac
done

find_missing
if has apt-get; then install_missing; fi
remedy="apt install$for_apt"
for other in "dnf install$for_dnf" "pacman -S$for_pacman"; do
    case "$other " in *" - "*) ;; *) remedy="$remedy, or $other" ;; esac # only if it has them all
done
[ -z "$names" ] || fail "this machine lacks $names; as root, run $remedy"
printf %s "$notes" >&2

case $groups in *run*)
    version=$("$guest_gcc" -dumpversion)
    [ "${version%%.*}" -ge $oldest_gcc ] ||
        fail "$guest_gcc is version $version; install gcc $oldest_gcc or later, or use the Containerfile"
esac
