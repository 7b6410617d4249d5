# Completes the last stage of the chain, and fails if the cursor is on anything else.
_bwz_stages() {
    local i cur=${COMP_WORDS[COMP_CWORD]}
    [[ ${COMP_WORDS[1]} == transform && $COMP_CWORD -gt 1 && $cur != -* ]] || return 1
    # bash splits words at = and : too.
    for ((i = 2; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
            --alphabet) [[ ${COMP_WORDS[++i]} == = ]] && ((i++)) ;;
            -*) ;;
            *) [[ ${COMP_WORDS[++i]} == : ]] || return 1 ;;
        esac
    done
    ((i == COMP_CWORD)) || return 1
    local last=${cur##*,}
    COMPREPLY=($(compgen -P "${cur%"$last"}" -W "@STAGES@" -- "$last"))
    return 0
}

