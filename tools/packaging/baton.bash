# Completion for baton. The commands, options and programs all come from baton itself.
# shellcheck shell=bash

_baton_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "$current")
}

_baton() {
    local baton=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} help value
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        _baton_offer -W "$("$baton" --help | awk '/^baton [a-z]/ { print $2 }')"
        return
    fi
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    help=$("$baton" "$command" --help 2>/dev/null)
    value=$(awk -v option="$previous" '/^  --[a-z-]+ [^ ]/ && $1 == option { print $2 }' <<<"$help")
    if [[ $value == FILE || $command == solve ]]; then
        compopt -o filenames 2>/dev/null
        _baton_offer -f
    elif [[ $value == DIR* ]]; then
        compopt -o filenames 2>/dev/null
        _baton_offer -d
        [[ $value == *none ]] && _baton_offer -W none
    elif [[ $value == [a-z]* ]]; then
        _baton_offer -W "${value//|/ }"
    elif [[ -n $value ]]; then
        return
    elif [[ $current == -* ]]; then
        _baton_offer -W "$(awk '/^  --/ { print $1 }' <<<"$help")"
    elif [[ $help == *PROGRAM* || $command == source ]]; then
        _baton_offer -W "$("$baton" list | awk '/^  / { print $1 }')"
        if [[ $command != source ]]; then
            compopt -o filenames 2>/dev/null
            _baton_offer -d
            _baton_offer -f -X '!*.c'
            _baton_offer -f -X '!*.c[cp]*'
        fi
    fi
}

complete -F _baton baton
