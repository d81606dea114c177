# shellcheck shell=bash
# Completes belfry and belfryd. Commands, options and addresses come from the programs themselves.

_belfry_addresses() {
    local program=$1 word=$2 pool=NAME
    [[ $word =~ ^/pool/([[:alnum:]_.-]+)/ ]] && pool=${BASH_REMATCH[1]}
    "$program" commands | awk -F '`' -v pool="/pool/$pool/" '
        /^## / { params = /^## Parameters/ }
        /^\| `/ && $2 !~ /PARAM$/ { sub("^/pool/NAME/", pool, $2); print params ? pool $2 : $2 }' | grep -v /NAME/
}

_belfry() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 command=() help words='' value
    [[ $program == *belfryd ]] || ((COMP_CWORD == 1)) || command=("${COMP_WORDS[1]}")
    help=$("$program" "${command[@]}" --help 2>/dev/null) || return
    # The name of the value that the previous word takes, if it is an option.
    value=$(awk -v option="$previous" '/^ +-/ { sub(/^ +/, ""); sub(/  .*/, ""); gsub(/,/, "")
        if (($1 == option || $2 == option) && $NF !~ /^-/) print $NF }' <<<"$help")

    case $previous:$value in
    --driver:?*) words="auto jack pipewire alsa clock" ;;
    --model:?*) words="modal waveguide global additive model modify" ;;
    *:DIR) compopt +o default -o dirnames 2>/dev/null ;;
    *:?*) ;;
    *)
        if [[ $word == -* || $program == *belfryd ]]; then
            words=$(sed -nE 's/^ +(-., )?(--[a-z-]+).*/\2/p' <<<"$help")
        elif ((COMP_CWORD == 1)); then
            words=$(sed -nE '/^Commands:/,/^$/s/^  ([a-z]+) .*/\1/p' <<<"$help")
        elif [[ $previous == fit ]]; then
            words=$(sed -nE '1s/.* ([a-z]+(\|[a-z]+)+) .*/\1/p' <<<"$help" | tr '|' ' ')
        elif [[ ${command[0]} == send && " ${COMP_WORDS[*]:2:COMP_CWORD-2}" != *" /"* ]]; then
            words=$(_belfry_addresses "$program" "$word")
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word" | sort -u)
}

complete -o default -F _belfry belfry belfryd
