
# Only the first word can be a subcommand, and flags may follow files.
function __fish_bwz_needs_command
    set -l first (commandline -opc)[2]
    not contains -- "$first" @SUBCOMMANDS@
end

function __fish_bwz_using_subcommand
    set -l first (commandline -opc)[2]
    contains -- "$first" $argv
end
