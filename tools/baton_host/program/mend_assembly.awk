# Adds to gcc's assembly code the calls that its own instrumentation lacks. They go to
# user/check/hooks/switch.asm.
#
# - gcc announces what the source does to memory, and not all of that. A structure's copy is many
#   moves, a bit-field's store is also a load, and what is passed or returned by value is left out.
#   So gcc's hook stays only where it stands for one instruction, and every other access gets ours.
# - A function that lets an address in its frame get out says when the frame ends.
# - `mfence` becomes a call, and other inline assembly that uses memory is admitted to be unseen.
# - A call through a pointer is announced, since it may lead into a library.
# - An empty endless loop gets a call, or a step that entered it would never end.
#
# A function is held in `line` until its end. Our calls go in `before`, by the same index.

BEGIN {
    print ".set baton_version_2, 1"  # for instrument.py
    print ".macro mfence; lea -128(%rsp), %rsp; call baton_mfence; lea 128(%rsp), %rsp; .endm"
    split("b 1 w 2 l 4 d 4 q 8", words)
    for (i = 1; i in words; i += 2) bytes_in[words[i]] = words[i + 1]
    FAR = 2 ^ 31
    HIDES_ITS_OPERANDS = "(^|[ \t;])(lock|syscall|callq?|(movs|stos|cmps|scas|lods)[bwlq]?)[ \t;]"
}

# ---- One instruction ----

function x87_size(opcode) {
    if (opcode ~ /cw$|sw$/) return 2
    if (opcode ~ /^fi/) return opcode ~ /(q|ll)$/ ? 8 : opcode ~ /l$/ ? 4 : 2
    return opcode ~ /t$/ ? 10 : opcode ~ /l$/ ? 8 : 4
}

function vector_size(opcode, width) {
    sub(/^v/, "", opcode)
    if (opcode ~ /^cvtsi2/) return opcode ~ /q$/ ? 8 : 4
    if (opcode ~ /^cvtt?s[sd]2/) return opcode ~ /ss2/ ? 4 : 8
    if (opcode ~ /^cvt(dq|ps)2pd$/) return width / 2
    if (opcode ~ /^pmov[sz]x/)
        return width * bytes_in[substr(opcode, 7, 1)] / bytes_in[substr(opcode, 8, 1)]
    if (opcode ~ /^(mov|pinsr|pextr|pbroadcast)[bwdq]$/)
        return bytes_in[substr(opcode, length(opcode))]
    if (opcode ~ /^[^p].*ss$|^(insert|extract)ps$/) return 4
    if (opcode ~ /^[^p].*sd$|^mov[lh]p/ || opcode == "movddup" && width == 16) return 8
    return opcode ~ /128$/ ? 16 : width
}

function size_of(opcode, text) {
    if (text ~ /%[xy]mm/ || opcode ~ /^v?cvt/) return vector_size(opcode, text ~ /%ymm/ ? 32 : 16)
    if (opcode ~ /^f/) return x87_size(opcode)
    if (opcode ~ /^set/) return 1
    if (opcode ~ /^mov[sz][bwl][wlq]$/) return bytes_in[substr(opcode, 5, 1)]
    if (opcode ~ /[bwlq]$/ && opcode !~ /^cmov/) return bytes_in[substr(opcode, length(opcode))]
    return text ~ /%r([a-z][a-z]|[0-9]+)$/ ? 8 : text ~ /%([a-d]x|[sd]i|r[0-9]+w)$/ ? 2 : 4
}

# For an instruction whose last operand is memory.
function use_of_target(opcode) {
    if (opcode ~ /^(v?mov|set|v?p?extr|fi?st|fnst|v?stmxcsr|pop)/) return "write"
    return opcode ~ /^(cmp|test|bt[wlq]?$|push|i?div|i?mul|f|v?ldmxcsr)/ ? "read" : "update"
}

# Whether an operand is memory, other than the compiler's constants and tables.
function is_data(operand) {
    return operand !~ /^[$%]|^\.L|@(GOT|got)/
}

function is_beyond_us(text) {
    return text ~ /^\t(lock|rep[nze]*[ \t;]+[^nrb]|(movs|stos)[bwlq]$|xchg.*\()/ ||
           text ~ /^\tv?p?(gather|maskmov)/
}

# Learns from an instruction which part of the frame others may have the address of.
function note_escape(opcode, source, target,    offset) {
    if (target ~ /^%r[bs]p$/ || opcode ~ /^(push|pop)/ && source != "%rsp") return
    if (opcode ~ /^lea/ ? source !~ /%r[bs]p/ : source !~ /^%r[bs]p$/) return
    has_escape = 1
    if (source ~ /%rsp/) return
    offset = source ~ /^-?[0-9]+\(%rbp\)/ ? source + 0 : -FAR
    if (offset < lowest_escape) lowest_escape = offset
}

function parse(at,    text, operands, count, i) {
    text = $0
    sub(/^\t[^ \t]+[ \t]*/, "", text)
    count = split(text, operands, ", ")
    opcode_at[at] = $1
    if ($1 ~ /^(call|j)/) {
        target_at[at] = operands[1]
        if ($1 == "call" && text ~ /^\*[^@]*$/)
            add_call(at, "movq", substr(text, 2), "call baton_indirect_call")
        return
    }
    if ($1 == "andq" && operands[2] == "%rsp") is_realigned = 1
    if (!has_frame) {
        has_frame = text == "%rsp, %rbp"
        return
    }
    note_escape($1, operands[1], operands[count > 1 ? count : 0])
    if (is_beyond_us($0)) {
        before[at] = "\tcall baton_unseen_assembly\n"
        return
    }
    for (i = 1; i <= count; i++) {
        if (!is_data(operands[i])) continue
        # A parameter that is passed in memory lies above the return address.
        if (operands[i] ~ /\(%rbp\)/ && operands[i] + 8 > frame_top) frame_top = operands[i] + 8
        if ($1 ~ /^(lea|nop|prefetch|rep|clflush)/) return
        operand_at[at] = operands[i]
        size_at[at] = size_of($1, $0)
        use_at[at] = i < count ? "read" : use_of_target($1)
    }
}

# ---- Accesses ----

function is_in_frame(at) { return operand_at[at] ~ /\(%r[bs]p/ }

# Whether another thread might have the address of this part of the frame.
function is_exposed(at) {
    if (operand_at[at] ~ /\(%rsp/) return has_escape && is_realigned
    if (operand_at[at] ~ /\(%rbp,/) return lowest_escape < FAR
    return operand_at[at] + size_at[at] > lowest_escape
}

# `opcode` puts the operand in rsi, and `rest` makes the call.
function add_call(at, opcode, operand, rest) {
    if (operand ~ /\(%rsp/) operand = (operand ~ /^\(/ ? "16" : "16+") operand
    before[at] = before[at] "\tpushq %rsi; pushq %rdx; " opcode " " operand ", %rsi; " rest \
                 "; popq %rdx; popq %rsi\n"
}

function announce(at) {
    add_call(at, "leaq", operand_at[at], "movl $" size_at[at] ", %edx; call baton_" use_at[at])
}

# The first instruction after a hook that can be the access which it announced, or 0.
function first_access(hook, end, is_read, most,    at) {
    for (at = hook + 1; at < end; at++)
        if (at in use_at && (use_at[at] == "read") == is_read && size_at[at] <= most &&
            (!is_in_frame(at) || names_local[hook] && is_exposed(at)))
            return at
    return 0
}

# Keeps, changes or removes one of gcc's hooks. Returns the instruction that it stands for, or 0.
function settle_hook(hook, end,    name, size, store, at) {
    name = target_at[hook]
    if (name == "__tsan_vptr_update") return first_access(hook, end, 0, 8)
    size = name ~ /[a-z][1248]$/ ? substr(name, length(name)) + 0 : 0
    if (size && name ~ /read/) return first_access(hook, end, 1, size)
    store = size ? first_access(hook, end, 0, size) : 0
    for (at = hook + 1; at <= store; at++) {
        if (!(at in use_at)) continue
        if (operand_at[at] == operand_at[store] && use_at[at] != "write") {
            # A bit-field. It races with all of its neighbours, as a read of the whole unit does.
            sub(/write/, "read", line[hook])
            is_owed = 1
            return use_at[at] == "read" ? at : 0
        }
        if (at < store && !is_in_frame(at)) break
        if (at == store && size_at[at] == size) return at
    }
    line[hook] = ""
    is_owed = 1
    return 0
}

function is_ordinary_call(at) {
    return opcode_at[at] == "call" && target_at[at] !~ /^__(tsan|sanitizer)_/
}

# Takes the code between two calls, jumps or labels. Of the frame's own variables gcc leaves out
# only results, which follow a call, and arguments, which precede one. `is_owed` says that we have
# taken over one of its hooks, whose accesses are the next to come.
function mend_stretch(start, end,    covered, at, has_access) {
    if (target_at[start] ~ /^__tsan_((unaligned_)?(read|write)|vptr_update)/)
        covered = settle_hook(start, end)
    for (at = start + 1; at < end; at++) {
        if (!(at in use_at)) continue
        has_access = 1
        if (at == covered) continue
        if (!is_in_frame(at) ||
            at > covered && is_exposed(at) &&
            (is_owed || is_ordinary_call(use_at[at] == "read" ? end : start)))
            announce(at)
    }
    if (is_ordinary_call(end) || has_access && target_at[end] !~ /^__tsan_(unaligned_)?read/)
        is_owed = 0
}

# ---- Frames ----

function end_frame(at, top) {
    before[at] = before[at] "\tleaq " top ", %rsi; call baton_frame_end\n"
}

# The frame must be whole while the thread stands at its end.
function start_of_epilogue(at,    earlier) {
    for (earlier = at - 1; line[earlier] ~ /^\t(popq|nop|\.cfi|\.loc)|, %rsp$/; earlier--)
        if (opcode_at[earlier]) at = earlier
    return at
}

function mend_function(    at, start) {
    start = is_owed = 0
    for (at = 1; at <= count; at++) {
        if (opcode_at[at] ~ /^(call|j)/ || line[at] ~ /^\.L[0-9]+:/ || at == count) {
            mend_stretch(start, at)
            start = at
        }
        if (has_escape && (opcode_at[at] == "leave" ||
                           opcode_at[at] == "popq" && line[at] ~ /%rbp$/))
            end_frame(start_of_epilogue(at), frame_top "(%rbp)")
        # The frames that an exception has left never return.
        if (target_at[at] == "__cxa_begin_catch") end_frame(at + 1, "(%rsp)")
    }
}

# ---- The file ----

function print_function(    at) {
    for (at = 1; at <= count; at++) print before[at] line[at]
    split("", line); split("", before); split("", names_local)
    split("", opcode_at); split("", target_at)
    split("", operand_at); split("", size_at); split("", use_at)
    count = name = ""
}

/^#APP/ { is_inline = 1; assembly_start = count + 1 }
/^#NO_APP/ { is_inline = 0 }

$1 == ".type" && $3 == "@function" && !is_inline && name == "" {
    name = substr($2, 1, length($2) - 1)
    has_frame = has_escape = is_realigned = has_local_address = 0
    lowest_escape = FAR
    frame_top = 16
}

name == "" { print; next }

{ line[++count] = $0 }

# `labels` has those since the last instruction.
/^\.L[0-9]+:/ { labels = labels " " $1 }
$1 == "jmp" && index(labels, " " $2 ":") { before[count] = "\tcall __sanitizer_cov_trace_pc\n" }
/^\t[a-z]/ && $1 != "nop" || is_inline { labels = "" }

is_inline {
    if ($0 !~ /^[ \t]*[#.]/ && ($0 ~ /\(/ || ($0 " ") ~ HIDES_ITS_OPERANDS))
        before[assembly_start] = "\tcall baton_unseen_assembly\n"
    next
}

/^\t[a-z]/ { parse(count) }
/^\t(lea|add|mov)q\t/ && $2 ~ /%r[bs]p/ && !(count in use_at) && $3 !~ /^%r[bs]p/ {
    has_local_address = 1
}
$1 == "call" {
    names_local[count] = has_local_address
    has_local_address = 0
}

$1 == ".size" && $2 == name "," {
    mend_function()
    print_function()
}

END { print_function() }
