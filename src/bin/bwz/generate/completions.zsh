#compdef bwz

autoload -U is-at-least

_bwz_stages() {
    _sequence -d compadd - @STAGES@
}

@FUNCTIONS@
_bwz() {
    local -a subcommands=(
@SUBCOMMANDS@
    )
    if (( CURRENT > 2 && $+functions[_bwz-$words[2]] )); then
        shift words
        (( CURRENT-- ))
        _bwz-$words[1]
    else
        local ret=1
        (( CURRENT == 2 )) && _describe -t commands subcommand subcommands && ret=0
        _bwz-compress && ret=0
        return ret
    fi
}

if [ "$funcstack[1]" = "_bwz" ]; then
    _bwz "$@"
else
    compdef _bwz bwz
fi
