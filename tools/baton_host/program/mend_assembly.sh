#!/bin/sh
# gcc runs each of its steps through this (-wrapper), which adds what its instrumentation leaves out.
set -e
here=${BATON_MENDER%/*}
case ${1##*/} in
cc1plus) exec "$@" -isystem "$here/include" ;;
as | *-as)
    for assembly; do :; done  # the last argument
    LC_ALL=C awk -v version="${version:?}" -f "$here/mend_assembly.awk" "$assembly" >"$assembly.mended"
    mv "$assembly.mended" "$assembly"
    ;;
esac
exec "$@"
