#!/bin/sh
# gcc runs each of its steps through this (-wrapper), which adds what its instrumentation leaves out.
set -e
here=${BATON_MENDER%/*}
if [ "${version:?}" = 1 ]; then
    script=mend_assembly.1.awk plain_code=
else
    # The script needs each function in one piece, with all of its work done inside its frame, and
    # each access as an instruction whose address `lea` can take.
    script=mend_assembly.awk
    plain_code='-fno-omit-frame-pointer -fno-shrink-wrap -fno-schedule-insns2 -fno-ipa-ra
        -fno-optimize-sibling-calls -fno-reorder-blocks-and-partition -fno-verbose-asm
        -mno-red-zone -mno-tls-direct-seg-refs -mstringop-strategy=libcall'
fi
# shellcheck disable=SC2086  # $plain_code is a list of words
case ${1##*/} in
cc1) exec "$@" $plain_code ;;
cc1plus) exec "$@" $plain_code -isystem "$here/include" ;;
as | *-as)
    for assembly; do :; done  # the last argument
    LC_ALL=C awk -f "$here/$script" "$assembly" >"$assembly.mended"
    mv "$assembly.mended" "$assembly"
    ;;
esac
exec "$@"
