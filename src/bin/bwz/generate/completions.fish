
# Only the first word can be a subcommand, and flags may follow files.
function __fish_bwz_needs_command
    set -l first (commandline -opc)[2]
    not contains -- "$first" @SUBCOMMANDS@
end

function __fish_bwz_using_subcommand
    set -l first (commandline -opc)[2]
    contains -- "$first" $argv
end

function __fish_bwz_needs_stages
    set -l words (commandline -opc)
    test "$words[2]" = transform; or return
    argparse --ignore-unknown alphabet= -- $words[3..-1] 2>/dev/null; or return
    not string match -qv -- '-*' $argv -
end

function __fish_bwz_stages
    set -l earlier (commandline -ct | string replace -r '[^,]*$' '')
    printf '%s\n' "$earlier"(string split ' ' '@STAGES@')
end

complete -c bwz -n __fish_bwz_needs_stages -f -a '(__fish_bwz_stages)'
