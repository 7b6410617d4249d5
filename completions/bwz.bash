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
    COMPREPLY=($(compgen -P "${cur%"$last"}" -W "bwt mtf mtf-threshold mtf-frequency rle rle-double rle-escape packbits rle0 bitruns repeats lzp text x86 records unwrap lines numbers columns json fastq gamma delta fibonacci golomb rice huffman adaptive-huffman arithmetic" -- "$last"))
    return 0
}

_bwz() {
    _bwz_stages && return
    local i cur prev opts cmd
    COMPREPLY=()
    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
        cur="$2"
    else
        cur="${COMP_WORDS[COMP_CWORD]}"
    fi
    prev="$3"
    cmd=""
    opts=""

    for i in "${COMP_WORDS[@]:0:COMP_CWORD}"
    do
        case "${cmd},${i}" in
            ",$1")
                cmd="bwz"
                ;;
            bwz,compress)
                cmd="bwz__subcmd__compress"
                ;;
            bwz,decompress)
                cmd="bwz__subcmd__decompress"
                ;;
            bwz,inspect)
                cmd="bwz__subcmd__inspect"
                ;;
            bwz,recover)
                cmd="bwz__subcmd__recover"
                ;;
            bwz,transform)
                cmd="bwz__subcmd__transform"
                ;;
            *)
                ;;
        esac
    done

    case "${cmd}" in
        bwz)
            opts="-z -d -t -l -L -c -o -k -f -r -1 -2 -3 -4 -5 -6 -7 -8 -9 -e -b -T -s -q -v -h -V --compress --decompress --test --recompress --repair --add-parity --list --range --lines --follow --member --save-map --generate --license --stdout --output --output-dir --keep --dry-run --force --recursive --files-from --null --skip-compressed --no-sync --no-mmap --no-sparse --fast --best --extreme --long --patch-from --block-size --format --parity --compat --verify --rsyncable --tar-index --search-index --flush-timeout --threads --memory --small --quiet --verbose --progress --exponential --help --version compress decompress inspect recover transform"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 1 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --add-parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --range)
                    COMPREPLY=()
                    return 0
                    ;;
                --lines)
                    COMPREPLY=()
                    return 0
                    ;;
                --member)
                    COMPREPLY=("${cur}")
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o nospace
                    fi
                    return 0
                    ;;
                --generate)
                    COMPREPLY=($(compgen -W "man bash zsh fish" -- "${cur}"))
                    return 0
                    ;;
                --output)
                    COMPREPLY=()
                    return 0
                    ;;
                -o)
                    COMPREPLY=()
                    return 0
                    ;;
                --output-dir)
                    COMPREPLY=()
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o plusdirs
                    fi
                    return 0
                    ;;
                --files-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --long)
                    COMPREPLY=()
                    return 0
                    ;;
                --patch-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --block-size)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "bwz bz2" -- "${cur}"))
                    return 0
                    ;;
                --parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --compat)
                    COMPREPLY=()
                    return 0
                    ;;
                --flush-timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --threads)
                    COMPREPLY=()
                    return 0
                    ;;
                -T)
                    COMPREPLY=()
                    return 0
                    ;;
                --memory)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        bwz__subcmd__compress)
            opts="-z -d -t -l -L -c -o -k -f -r -1 -2 -3 -4 -5 -6 -7 -8 -9 -e -b -T -s -q -v -h -V --compress --decompress --test --recompress --repair --add-parity --list --range --lines --follow --member --save-map --generate --license --stdout --output --output-dir --keep --dry-run --force --recursive --files-from --null --skip-compressed --no-sync --no-mmap --no-sparse --fast --best --extreme --long --patch-from --block-size --format --parity --compat --verify --rsyncable --tar-index --search-index --flush-timeout --threads --memory --small --quiet --verbose --progress --exponential --help --version"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --add-parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --range)
                    COMPREPLY=()
                    return 0
                    ;;
                --lines)
                    COMPREPLY=()
                    return 0
                    ;;
                --member)
                    COMPREPLY=("${cur}")
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o nospace
                    fi
                    return 0
                    ;;
                --generate)
                    COMPREPLY=($(compgen -W "man bash zsh fish" -- "${cur}"))
                    return 0
                    ;;
                --output)
                    COMPREPLY=()
                    return 0
                    ;;
                -o)
                    COMPREPLY=()
                    return 0
                    ;;
                --output-dir)
                    COMPREPLY=()
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o plusdirs
                    fi
                    return 0
                    ;;
                --files-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --long)
                    COMPREPLY=()
                    return 0
                    ;;
                --patch-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --block-size)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "bwz bz2" -- "${cur}"))
                    return 0
                    ;;
                --parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --compat)
                    COMPREPLY=()
                    return 0
                    ;;
                --flush-timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --threads)
                    COMPREPLY=()
                    return 0
                    ;;
                -T)
                    COMPREPLY=()
                    return 0
                    ;;
                --memory)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        bwz__subcmd__decompress)
            opts="-z -d -t -l -L -c -o -k -f -r -1 -2 -3 -4 -5 -6 -7 -8 -9 -e -b -T -s -q -v -h -V --compress --decompress --test --recompress --repair --add-parity --list --range --lines --follow --member --save-map --generate --license --stdout --output --output-dir --keep --dry-run --force --recursive --files-from --null --skip-compressed --no-sync --no-mmap --no-sparse --fast --best --extreme --long --patch-from --block-size --format --parity --compat --verify --rsyncable --tar-index --search-index --flush-timeout --threads --memory --small --quiet --verbose --progress --exponential --help --version"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --add-parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --range)
                    COMPREPLY=()
                    return 0
                    ;;
                --lines)
                    COMPREPLY=()
                    return 0
                    ;;
                --member)
                    COMPREPLY=("${cur}")
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o nospace
                    fi
                    return 0
                    ;;
                --generate)
                    COMPREPLY=($(compgen -W "man bash zsh fish" -- "${cur}"))
                    return 0
                    ;;
                --output)
                    COMPREPLY=()
                    return 0
                    ;;
                -o)
                    COMPREPLY=()
                    return 0
                    ;;
                --output-dir)
                    COMPREPLY=()
                    if [[ "${BASH_VERSINFO[0]}" -ge 4 ]]; then
                        compopt -o plusdirs
                    fi
                    return 0
                    ;;
                --files-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --long)
                    COMPREPLY=()
                    return 0
                    ;;
                --patch-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --block-size)
                    COMPREPLY=()
                    return 0
                    ;;
                -b)
                    COMPREPLY=()
                    return 0
                    ;;
                --format)
                    COMPREPLY=($(compgen -W "bwz bz2" -- "${cur}"))
                    return 0
                    ;;
                --parity)
                    COMPREPLY=()
                    return 0
                    ;;
                --compat)
                    COMPREPLY=()
                    return 0
                    ;;
                --flush-timeout)
                    COMPREPLY=()
                    return 0
                    ;;
                --threads)
                    COMPREPLY=()
                    return 0
                    ;;
                -T)
                    COMPREPLY=()
                    return 0
                    ;;
                --memory)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        bwz__subcmd__inspect)
            opts="-s -v -T -h -V --summary --verbose --members --columns --patch-from --json --threads --memory --help --version"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --patch-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --threads)
                    COMPREPLY=()
                    return 0
                    ;;
                -T)
                    COMPREPLY=()
                    return 0
                    ;;
                --memory)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        bwz__subcmd__recover)
            opts="-o -f -q -T -h -V --output --force --patch-from --no-sparse --quiet --threads --memory --help --version"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --output)
                    COMPREPLY=()
                    return 0
                    ;;
                -o)
                    COMPREPLY=()
                    return 0
                    ;;
                --patch-from)
                    COMPREPLY=()
                    return 0
                    ;;
                --threads)
                    COMPREPLY=()
                    return 0
                    ;;
                -T)
                    COMPREPLY=()
                    return 0
                    ;;
                --memory)
                    COMPREPLY=()
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
        bwz__subcmd__transform)
            opts="-d -h -V --decompress --stats --explain --json --alphabet --help --version"
            if [[ ${cur} == -* || ${COMP_CWORD} -eq 2 ]] ; then
                COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
                return 0
            fi
            case "${prev}" in
                --alphabet)
                    COMPREPLY=($(compgen -W "bytes used letters text" -- "${cur}"))
                    return 0
                    ;;
                *)
                    COMPREPLY=()
                    ;;
            esac
            COMPREPLY=( $(compgen -W "${opts}" -- "${cur}") )
            return 0
            ;;
    esac
}

if [[ "${BASH_VERSINFO[0]}" -eq 4 && "${BASH_VERSINFO[1]}" -ge 4 || "${BASH_VERSINFO[0]}" -gt 4 ]]; then
    complete -F _bwz -o nosort -o bashdefault -o default bwz
else
    complete -F _bwz -o bashdefault -o default bwz
fi
