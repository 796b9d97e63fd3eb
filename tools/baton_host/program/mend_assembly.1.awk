# mend_assembly.awk as version 1 tokens need it. They hold offsets into the code that this makes, so
# it must never change.
#
# Adds three kinds of call to gcc's assembly code. They go to user/check/hooks/switch.asm.
# - `mfence` becomes a call.
# - An empty endless loop gets one, or a step that entered it would never end.
# - gcc announces no access for a structure that is passed or returned by value, as in
#   `consume(buffer[out])` and `buffer[in] = produce()`. Each move that makes such a copy gets one.
#
# So the code is taken in stretches from one call to the next. A store is a result's if the stretch
# begins with an ordinary call, and a load may be an argument's if the stretch ends with one.

function is_hook(name) { return name ~ /^__(tsan|sanitizer)_/ }

# Whether the operand is memory that is not the function's own frame, a constant or thread-local.
function may_be_shared(operand) {
    return operand ~ /\(/ && operand !~ /\(%r[bs]p|^\.L|%fs:|@/
}

function size_of(opcode, operands) {
    if (opcode ~ /^v?mov(dq|[au]p)/) return operands ~ /%ymm/ ? 32 : 16
    if (opcode ~ /^v?mov(ss|d)$|^mov(l|slq)$/) return 4
    if (opcode ~ /^mov([sz]w.|w)$/) return 2
    return opcode ~ /^mov([sz]b.|b)$/ ? 1 : 8
}

function announcement(hook, operand, size) {
    return "\tpushq %rsi; pushq %rdx; leaq " operand ", %rsi; leaq " size ", %rdx; call " hook \
           "; popq %rdx; popq %rsi\n"
}

function note_move(source, target, size) {
    if (may_be_shared(target) && follows_call)
        stretch[count] = announcement("__tsan_result_write", target, size) stretch[count]
    if (!may_be_shared(source)) return
    if (!load_is_announced) before_load[count] = announcement("__tsan_argument_read", source, size)
    load_is_announced = 0
}

function end_stretch(has_arguments,    i) {
    for (i = 1; i <= count; i++) {
        print (has_arguments ? before_load[i] : "") stretch[i]
        delete before_load[i]
    }
    count = 0
}

BEGIN { print ".macro mfence; lea -128(%rsp), %rsp; call baton_mfence; lea 128(%rsp), %rsp; .endm" }

{ stretch[++count] = $0 }

/^#APP/ { is_inline = 1 }
/^#NO_APP/ { is_inline = 0 }

# `labels` has those since the last instruction.
/^\.L[0-9]+:/ { labels = labels " " $1 }
$1 == "jmp" && index(labels, " " $2 ":") { stretch[count] = "\tcall __sanitizer_cov_trace_pc\n" $0 }
/^\t[a-z]/ && $1 != "nop" || is_inline { labels = "" }

is_inline { next }

$1 ~ /^v?mov/ && NF >= 3 && $2 ~ /,$/ {
    note_move(substr($2, 1, length($2) - 1), $3, size_of($1, $0))
}
$1 == "pushq" { note_move($2, "", 8) }
$1 == "rep" && $2 ~ /^movs/ { note_move("(%rsi)", "(%rdi)", $2 == "movsq" ? "(,%rcx,8)" : "(%rcx)") }

# The first load after a read's hook is the one that it announced, unless that was of a local.
$1 == "leaq" && $2 ~ /\(%r[bs]p/ { names_local = 1 }
$1 == "call" {
    end_stretch(!is_hook($2))
    follows_call = !is_hook($2)
    load_is_announced = $2 ~ /^__tsan_read[1248]$/ && !names_local
    names_local = 0
}
$1 == ".cfi_endproc" {
    end_stretch(0)
    follows_call = load_is_announced = 0
}

END { end_stretch(0) }
