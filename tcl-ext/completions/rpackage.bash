# Written by `make generated` from src/toolbox/cli/table.rs.
_rpackage() {
    local current=${COMP_WORDS[COMP_CWORD]} flags='-json -path -tcl -help -version' word command=
    local operand=(-W 'help explain doctor list tree trace exec enable disable env run lock bundle mkindex cache') value=() rest=()
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if ((${#value[@]})); then
            value=()
        elif [[ $word == -* ]]; then
            case $word in
            -add | --add) value=(-f) ;;
            -cache | --cache) value=(-d) ;;
            -encoding | --encoding) value=(-W '') ;;
            -exclude | --exclude) value=(-W '') ;;
            -include | --include) value=(-W '') ;;
            -lock | --lock) value=(-f) ;;
            -o | --o) value=(-f) ;;
            -o | --o) value=(-d) ;;
            -path | --path) value=(-d) ;;
            -shell | --shell) value=(-W 'sh csh fish cmd modulefile') ;;
            -tcl | --tcl) value=(-c) ;;
            -timeline | --timeline) value=(-f) ;;
            -timeout | --timeout) value=(-W '') ;;
            -run | --run) operand=(-c) rest=(-f) ;;
            esac
        elif [[ -z $command && $word != help ]]; then
            command=$word
            case $word in
            explain) flags='-exact -try -timeout -cache -json -path -tcl -help -version' operand=(-f) rest=() ;;
            doctor) flags='-try -timeout -cache -json -path -tcl -help -version' operand=(-d) rest=() ;;
            list) flags='-json -path -tcl -help -version' operand=(-W '') rest=() ;;
            tree) flags='-exact -dot -json -path -tcl -help -version' operand=(-f) rest=() ;;
            trace) flags='-o -timeline -lock -cache -autoload -bypass -json -path -tcl -help -version' operand=(-c) rest=(-f) ;;
            exec) flags='-lock -cache -autoload -bypass -json -path -tcl -help -version' operand=(-c) rest=(-f) ;;
            enable) flags='-cache -autoload -bypass -json -path -tcl -help -version' operand=(-W '') rest=() ;;
            disable) flags='-json -path -tcl -help -version' operand=(-W '') rest=() ;;
            env) flags='-shell -lock -cache -autoload -bypass -json -path -tcl -help -version' operand=(-W '') rest=() ;;
            run) flags='-encoding -lock -cache -autoload -bypass -json -path -tcl -help -version' operand=(-f) rest=(-f) ;;
            lock) flags='-check -update -exclude -o -run -json -path -tcl -help -version' operand=(-f) rest=() ;;
            bundle) flags='-o -add -include -exclude -lock -with-tcl -one-file -run -json -path -tcl -help -version' operand=(-f) rest=() ;;
            mkindex) flags='-check -force -json -path -tcl -help -version' operand=(-d) rest=() ;;
            cache) flags='-cache -json -path -tcl -help -version' operand=(-W 'status fill clear') rest=() ;;
            esac
        elif ((${#rest[@]})); then
            flags= operand=("${rest[@]}")
            break
        fi
    done
    if ((${#value[@]})); then
        operand=("${value[@]}")
    elif [[ $current == -* ]]; then
        [[ $current == --* ]] && flags=${flags//-/--}
        operand=(-W "$flags")
    fi
    mapfile -t COMPREPLY < <(compgen "${operand[@]}" -- "$current")
}
complete -o filenames -F _rpackage rpackage
