# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_bwz_global_optspecs
    string join \n z/compress d/decompress t/test recompress repair add-parity= l/list range= lines= follow member= save-map generate= L/license c/stdout o/output= output-dir= k/keep dry-run f/force r/recursive files-from= null skip-compressed no-sync no-mmap no-sparse 1/fast 2 3 4 5 6 7 8 9/best e/extreme long= patch-from= b/block-size= format= parity= compat= verify rsyncable tar-index search-index flush-timeout= T/threads= memory= s/small q/quiet v/verbose progress exponential h/help V/version
end

function __fish_bwz_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_bwz_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_bwz_using_subcommand
    set -l cmd (__fish_bwz_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c bwz -n "__fish_bwz_needs_command" -l add-parity -d 'Give a .bwz file PERCENT of parity, without compressing it again' -r
complete -c bwz -n "__fish_bwz_needs_command" -l range -d 'With -d, decompress only this part' -r
complete -c bwz -n "__fish_bwz_needs_command" -l lines -d 'With -d, decompress only these lines, counted from 1' -r
complete -c bwz -n "__fish_bwz_needs_command" -l member -d 'With -d, write a tar archive of only this member, or of all under this folder' -r -f
complete -c bwz -n "__fish_bwz_needs_command" -l generate -d 'Print the man page or a shell\'s completions' -r -f -a "man\t''
bash\t''
zsh\t''
fish\t''"
complete -c bwz -n "__fish_bwz_needs_command" -s o -l output -d 'Write to FILE, and keep the input' -r -F
complete -c bwz -n "__fish_bwz_needs_command" -l output-dir -d 'Write under DIR, and keep the inputs' -r -f -a "(__fish_complete_directories)"
complete -c bwz -n "__fish_bwz_needs_command" -l files-from -d 'Also take the files that FILE names, one a line; - is standard input' -r -F
complete -c bwz -n "__fish_bwz_needs_command" -l long -d 'Store far repeats once; see also --patch-from' -r
complete -c bwz -n "__fish_bwz_needs_command" -l patch-from -d 'Store only what differs from FILE, or decompress such a patch' -r -F
complete -c bwz -n "__fish_bwz_needs_command" -s b -l block-size -d 'Use blocks of SIZE, from 1k to 256Mi, whatever the level' -r
complete -c bwz -n "__fish_bwz_needs_command" -l format -d 'Write bwz (the default) or bz2' -r -f -a "bwz\t''
bz2\t''"
complete -c bwz -n "__fish_bwz_needs_command" -l parity -d 'Add PERCENT of repair data, for --repair' -r
complete -c bwz -n "__fish_bwz_needs_command" -l compat -d 'Write only what bwz RELEASE.0.0 reads; RELEASE is 1' -r
complete -c bwz -n "__fish_bwz_needs_command" -l flush-timeout -d 'Write out all that a pipe has given within MS milliseconds; 0 turns this off' -r
complete -c bwz -n "__fish_bwz_needs_command" -s T -l threads -d 'Use N threads (default, or 0: all available)' -r
complete -c bwz -n "__fish_bwz_needs_command" -l memory -d 'Use fewer threads to stay within SIZE, and refuse if one block does not fit' -r
complete -c bwz -n "__fish_bwz_needs_command" -s z -l compress -d 'Compress (the default)'
complete -c bwz -n "__fish_bwz_needs_command" -s d -l decompress -d 'Decompress .bwz or .bz2 data'
complete -c bwz -n "__fish_bwz_needs_command" -s t -l test -d 'Check compressed data, and write nothing'
complete -c bwz -n "__fish_bwz_needs_command" -l recompress -d 'Convert gzip, xz, lzma, zstd, bz2 or bwz files'
complete -c bwz -n "__fish_bwz_needs_command" -l repair -d 'Undo damage, with the file\'s parity'
complete -c bwz -n "__fish_bwz_needs_command" -s l -l list -d 'Print each file\'s sizes, ratio, blocks and parity'
complete -c bwz -n "__fish_bwz_needs_command" -l follow -d 'With -d, keep writing what is added to the file, as tail -F does'
complete -c bwz -n "__fish_bwz_needs_command" -l save-map -d 'Save the places of a .bz2 file\'s blocks and tar members in FILE.bwzmap'
complete -c bwz -n "__fish_bwz_needs_command" -s L -l license -d 'Print the version and the license'
complete -c bwz -n "__fish_bwz_needs_command" -s c -l stdout -d 'Write to standard output, and keep the input'
complete -c bwz -n "__fish_bwz_needs_command" -s k -l keep -d 'Keep the input'
complete -c bwz -n "__fish_bwz_needs_command" -l dry-run -d 'Write nothing; print the sizes and the time that compression would come to'
complete -c bwz -n "__fish_bwz_needs_command" -s f -l force -d 'Overwrite outputs; take links and special files'
complete -c bwz -n "__fish_bwz_needs_command" -s r -l recursive -d 'Walk folders, following no symlinks'
complete -c bwz -n "__fish_bwz_needs_command" -l null -d 'The names for --files-from end in NUL, as those of find -print0 do'
complete -c bwz -n "__fish_bwz_needs_command" -l skip-compressed -d 'Pass over files whose first bytes show a compressed format'
complete -c bwz -n "__fish_bwz_needs_command" -l no-sync -d 'Remove the input without waiting for the output to reach the disk'
complete -c bwz -n "__fish_bwz_needs_command" -l no-mmap -d 'Read the input; never map it'
complete -c bwz -n "__fish_bwz_needs_command" -l no-sparse -d 'Write and read every zero: leave no holes in outputs, and skip none in inputs'
complete -c bwz -n "__fish_bwz_needs_command" -s 1 -l fast -d 'Use 100 kB blocks; -2 to -8 lie between'
complete -c bwz -n "__fish_bwz_needs_command" -s 2
complete -c bwz -n "__fish_bwz_needs_command" -s 3
complete -c bwz -n "__fish_bwz_needs_command" -s 4
complete -c bwz -n "__fish_bwz_needs_command" -s 5
complete -c bwz -n "__fish_bwz_needs_command" -s 6
complete -c bwz -n "__fish_bwz_needs_command" -s 7
complete -c bwz -n "__fish_bwz_needs_command" -s 8
complete -c bwz -n "__fish_bwz_needs_command" -s 9 -l best -d 'Use 900 kB blocks (the default)'
complete -c bwz -n "__fish_bwz_needs_command" -s e -l extreme -d 'Make smaller files, more slowly; see also --long'
complete -c bwz -n "__fish_bwz_needs_command" -l verify -d 'Decode each block again, and compare it, before it is written'
complete -c bwz -n "__fish_bwz_needs_command" -l rsyncable -d 'End blocks where the content says, so that rsync resends little after an edit'
complete -c bwz -n "__fish_bwz_needs_command" -l tar-index -d 'Store an index of a tar archive\'s members, for --member and `bwz inspect --members`'
complete -c bwz -n "__fish_bwz_needs_command" -l search-index -d 'Store a summary of each block, so that bwzgrep and --lines decode only what they need'
complete -c bwz -n "__fish_bwz_needs_command" -s s -l small -d 'Use little memory: level 2 at most, and one thread unless -T is given'
complete -c bwz -n "__fish_bwz_needs_command" -s q -l quiet -d 'Show no warnings and no progress bar'
complete -c bwz -n "__fish_bwz_needs_command" -s v -l verbose -d 'Print a line for each file'
complete -c bwz -n "__fish_bwz_needs_command" -l progress -d 'Always show progress: without a terminal, as a plain line each second'
complete -c bwz -n "__fish_bwz_needs_command" -l exponential
complete -c bwz -n "__fish_bwz_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_needs_command" -s V -l version -d 'Print version'
complete -c bwz -n __fish_is_first_arg -a "compress" -d 'Compress files: the same as -z'
complete -c bwz -n __fish_is_first_arg -a "decompress" -d 'Decompress files: the same as -d'
complete -c bwz -n __fish_is_first_arg -a "inspect" -d 'List the blocks of compressed files, or their tar members'
complete -c bwz -n __fish_is_first_arg -a "recover" -d 'Save the intact blocks of a damaged file'
complete -c bwz -n __fish_is_first_arg -a "transform" -d 'Run, explain or undo a chain of classic transforms and codes'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l add-parity -d 'Give a .bwz file PERCENT of parity, without compressing it again' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l range -d 'With -d, decompress only this part' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l lines -d 'With -d, decompress only these lines, counted from 1' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l member -d 'With -d, write a tar archive of only this member, or of all under this folder' -r -f
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l generate -d 'Print the man page or a shell\'s completions' -r -f -a "man\t''
bash\t''
zsh\t''
fish\t''"
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s o -l output -d 'Write to FILE, and keep the input' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l output-dir -d 'Write under DIR, and keep the inputs' -r -f -a "(__fish_complete_directories)"
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l files-from -d 'Also take the files that FILE names, one a line; - is standard input' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l long -d 'Store far repeats once; see also --patch-from' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l patch-from -d 'Store only what differs from FILE, or decompress such a patch' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s b -l block-size -d 'Use blocks of SIZE, from 1k to 256Mi, whatever the level' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l format -d 'Write bwz (the default) or bz2' -r -f -a "bwz\t''
bz2\t''"
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l parity -d 'Add PERCENT of repair data, for --repair' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l compat -d 'Write only what bwz RELEASE.0.0 reads; RELEASE is 1' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l flush-timeout -d 'Write out all that a pipe has given within MS milliseconds; 0 turns this off' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s T -l threads -d 'Use N threads (default, or 0: all available)' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l memory -d 'Use fewer threads to stay within SIZE, and refuse if one block does not fit' -r
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s z -l compress -d 'Compress (the default)'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s d -l decompress -d 'Decompress .bwz or .bz2 data'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s t -l test -d 'Check compressed data, and write nothing'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l recompress -d 'Convert gzip, xz, lzma, zstd, bz2 or bwz files'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l repair -d 'Undo damage, with the file\'s parity'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s l -l list -d 'Print each file\'s sizes, ratio, blocks and parity'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l follow -d 'With -d, keep writing what is added to the file, as tail -F does'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l save-map -d 'Save the places of a .bz2 file\'s blocks and tar members in FILE.bwzmap'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s L -l license -d 'Print the version and the license'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s c -l stdout -d 'Write to standard output, and keep the input'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s k -l keep -d 'Keep the input'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l dry-run -d 'Write nothing; print the sizes and the time that compression would come to'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s f -l force -d 'Overwrite outputs; take links and special files'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s r -l recursive -d 'Walk folders, following no symlinks'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l null -d 'The names for --files-from end in NUL, as those of find -print0 do'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l skip-compressed -d 'Pass over files whose first bytes show a compressed format'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l no-sync -d 'Remove the input without waiting for the output to reach the disk'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l no-mmap -d 'Read the input; never map it'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l no-sparse -d 'Write and read every zero: leave no holes in outputs, and skip none in inputs'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 1 -l fast -d 'Use 100 kB blocks; -2 to -8 lie between'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 2
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 3
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 4
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 5
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 6
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 7
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 8
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s 9 -l best -d 'Use 900 kB blocks (the default)'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s e -l extreme -d 'Make smaller files, more slowly; see also --long'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l verify -d 'Decode each block again, and compare it, before it is written'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l rsyncable -d 'End blocks where the content says, so that rsync resends little after an edit'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l tar-index -d 'Store an index of a tar archive\'s members, for --member and `bwz inspect --members`'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l search-index -d 'Store a summary of each block, so that bwzgrep and --lines decode only what they need'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s s -l small -d 'Use little memory: level 2 at most, and one thread unless -T is given'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s q -l quiet -d 'Show no warnings and no progress bar'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s v -l verbose -d 'Print a line for each file'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l progress -d 'Always show progress: without a terminal, as a plain line each second'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -l exponential
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_using_subcommand compress" -s V -l version -d 'Print version'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l add-parity -d 'Give a .bwz file PERCENT of parity, without compressing it again' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l range -d 'With -d, decompress only this part' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l lines -d 'With -d, decompress only these lines, counted from 1' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l member -d 'With -d, write a tar archive of only this member, or of all under this folder' -r -f
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l generate -d 'Print the man page or a shell\'s completions' -r -f -a "man\t''
bash\t''
zsh\t''
fish\t''"
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s o -l output -d 'Write to FILE, and keep the input' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l output-dir -d 'Write under DIR, and keep the inputs' -r -f -a "(__fish_complete_directories)"
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l files-from -d 'Also take the files that FILE names, one a line; - is standard input' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l long -d 'Store far repeats once; see also --patch-from' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l patch-from -d 'Store only what differs from FILE, or decompress such a patch' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s b -l block-size -d 'Use blocks of SIZE, from 1k to 256Mi, whatever the level' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l format -d 'Write bwz (the default) or bz2' -r -f -a "bwz\t''
bz2\t''"
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l parity -d 'Add PERCENT of repair data, for --repair' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l compat -d 'Write only what bwz RELEASE.0.0 reads; RELEASE is 1' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l flush-timeout -d 'Write out all that a pipe has given within MS milliseconds; 0 turns this off' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s T -l threads -d 'Use N threads (default, or 0: all available)' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l memory -d 'Use fewer threads to stay within SIZE, and refuse if one block does not fit' -r
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s z -l compress -d 'Compress (the default)'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s d -l decompress -d 'Decompress .bwz or .bz2 data'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s t -l test -d 'Check compressed data, and write nothing'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l recompress -d 'Convert gzip, xz, lzma, zstd, bz2 or bwz files'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l repair -d 'Undo damage, with the file\'s parity'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s l -l list -d 'Print each file\'s sizes, ratio, blocks and parity'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l follow -d 'With -d, keep writing what is added to the file, as tail -F does'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l save-map -d 'Save the places of a .bz2 file\'s blocks and tar members in FILE.bwzmap'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s L -l license -d 'Print the version and the license'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s c -l stdout -d 'Write to standard output, and keep the input'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s k -l keep -d 'Keep the input'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l dry-run -d 'Write nothing; print the sizes and the time that compression would come to'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s f -l force -d 'Overwrite outputs; take links and special files'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s r -l recursive -d 'Walk folders, following no symlinks'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l null -d 'The names for --files-from end in NUL, as those of find -print0 do'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l skip-compressed -d 'Pass over files whose first bytes show a compressed format'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l no-sync -d 'Remove the input without waiting for the output to reach the disk'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l no-mmap -d 'Read the input; never map it'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l no-sparse -d 'Write and read every zero: leave no holes in outputs, and skip none in inputs'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 1 -l fast -d 'Use 100 kB blocks; -2 to -8 lie between'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 2
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 3
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 4
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 5
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 6
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 7
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 8
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s 9 -l best -d 'Use 900 kB blocks (the default)'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s e -l extreme -d 'Make smaller files, more slowly; see also --long'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l verify -d 'Decode each block again, and compare it, before it is written'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l rsyncable -d 'End blocks where the content says, so that rsync resends little after an edit'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l tar-index -d 'Store an index of a tar archive\'s members, for --member and `bwz inspect --members`'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l search-index -d 'Store a summary of each block, so that bwzgrep and --lines decode only what they need'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s s -l small -d 'Use little memory: level 2 at most, and one thread unless -T is given'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s q -l quiet -d 'Show no warnings and no progress bar'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s v -l verbose -d 'Print a line for each file'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l progress -d 'Always show progress: without a terminal, as a plain line each second'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -l exponential
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_using_subcommand decompress" -s V -l version -d 'Print version'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -l patch-from -d 'With --members, the reference of a patch' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -s T -l threads -d 'Use N threads (default, or 0: all available)' -r
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -l memory -d 'Use fewer threads to stay within SIZE, and refuse if one block does not fit' -r
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -s s -l summary -d 'Print only one line for each file'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -s v -l verbose -d 'Decode too, and show what each stage did'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -l members -d 'List the members of a tar archive instead; -v adds their types, sizes and offsets'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -l columns -d 'List the columns that were found instead, each with its type, an example and its cost'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -l json -d 'Print one JSON object a line for each file'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_using_subcommand inspect" -s V -l version -d 'Print version'
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s o -l output -d 'Write to OUT, or to standard output for -' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand recover" -l patch-from -d 'The reference of a patch' -r -F
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s T -l threads -d 'Use N threads (default, or 0: all available)' -r
complete -c bwz -n "__fish_bwz_using_subcommand recover" -l memory -d 'Use fewer threads to stay within SIZE, and refuse if one block does not fit' -r
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s f -l force -d 'Overwrite the output'
complete -c bwz -n "__fish_bwz_using_subcommand recover" -l no-sparse -d 'Write every zero, and leave no holes'
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s q -l quiet -d 'Print only what was lost'
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_using_subcommand recover" -s V -l version -d 'Print version'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -l alphabet -d 'The list that move to front starts from' -r -f -a "bytes\t'0 to 255'
used\t'The bytes that occur, ascending'
letters\t'a to z'
text\t'Lower case, upper case, digits and punctuation, controls, then the rest'"
complete -c bwz -n "__fish_bwz_using_subcommand transform" -s d -l decompress -d 'Undo the chain, given the same stages and alphabet'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -l stats -d 'Print the symbols, the entropy and the size after each stage'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -l explain -d 'Show each step readably (the default on a terminal)'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -l json -d 'Print each stage\'s symbols or bits as JSON'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c bwz -n "__fish_bwz_using_subcommand transform" -s V -l version -d 'Print version'

# Only the first word can be a subcommand, and flags may follow files.
function __fish_bwz_needs_command
    set -l first (commandline -opc)[2]
    not contains -- "$first" compress decompress inspect recover transform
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
    printf '%s\n' "$earlier"(string split ' ' 'bwt mtf mtf-threshold mtf-frequency rle rle-double rle-escape packbits rle0 bitruns repeats lzp text x86 records unwrap lines numbers columns json fastq gamma delta fibonacci golomb rice huffman adaptive-huffman arithmetic')
end

complete -c bwz -n __fish_bwz_needs_stages -f -a '(__fish_bwz_stages)'
