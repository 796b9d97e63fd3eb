#!/bin/sh
# gcc runs each of its steps through this (-wrapper). Before the assembler's turn, it adds two calls
# that the instrumentation leaves out:
# - `mfence` becomes a call of baton_mfence, in user/check/hooks/switch.asm;
# - an empty endless loop gets a call, or a step that entered it would never end.
set -e
case ${1##*/} in
as | *-as)
    for assembly; do :; done  # the last argument
    LC_ALL=C awk '
        BEGIN { print ".macro mfence; lea -128(%rsp), %rsp; call baton_mfence; lea 128(%rsp), %rsp; .endm" }
        # `here` has the labels since the last instruction.
        /^\.L[0-9]+:/ { here = here " " $1 }
        $1 == "jmp" && index(here, " " $2 ":") { print "\tcall __sanitizer_cov_trace_pc" }
        /^\t[a-z]/ && $1 != "nop" || /^#APP/ { here = "" }
        { print }' "$assembly" >"$assembly.mended"
    mv "$assembly.mended" "$assembly"
    ;;
esac
exec "$@"
