#!/bin/bash
# Runs and checks the three classics and a student's own files, in the current folder.
#   usage: homework.sh BATON
set -euo pipefail

baton=$1
cp "$(dirname "$0")"/homework.{c,cpp} .

# `expect 'VERDICT [complete]' WORDS...`. The time allows for QEMU itself being emulated.
expect() {
    rm -f result.json
    "$baton" "${@:2}" --json result.json --timeout 1200 >log 2>&1 || true
    said=$(python3 -c 'import json
result = json.load(open("result.json"))
print(result["verdict"], *["complete"] * result.get("complete", False), *result["notes"])')
    echo "baton ${*:2}: $said"
    [ "$said" = "$1" ] || { cat log && echo "expected: $1" && exit 1; }
}

"$baton" doctor
for classic in producer-consumer readers-writers philosophers; do
    expect ok run $classic
    expect 'ok complete' check $classic
done
for file in homework.c homework.cpp; do
    expect ok run $file
    expect ok run $file --cflags='-O2 -march=native'
    expect 'ok complete' check $file
done
expect deadlock check homework.c --cflags=-DLOCKS_FIRST
grep -q 'homework.c:[0-9]' log
token=$(grep -o -- '--schedule [-0-9a-z]*' log)
expect deadlock replay homework.c --cflags=-DLOCKS_FIRST "${token/ /=}"

"$baton" debug homework.c --gdb -nx -batch -ex 'break Semaphore::down' -ex continue -ex bt >log 2>&1
grep 'Semaphore::down.*semaphore.cpp' log
printf 'available 1\nA has 1 max 2\n' | "$baton" solve - | grep '^Safe'
