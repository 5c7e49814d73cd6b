# shellcheck shell=bash
# Completes treeline and treeline-router. All that it knows, it reads from their --help.

_treeline_commands() {
	sed -n '/^commands:$/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$1"
}

# _treeline_offer WORDS TYPED. With no match, the shell is not to offer files.
_treeline_offer() {
	compopt +o default 2>/dev/null
	mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

# _treeline_value KIND TYPED, where KIND is what the help calls the value.
_treeline_value() {
	case $1 in
	*FILE | PLAN | PATH) ;;
	DIR) compopt +o default -o dirnames 2>/dev/null ;;
	IF) _treeline_offer "$(ls /sys/class/net)" "$2" ;;
	*) _treeline_offer "" "$2" ;;
	esac
}

_treeline() {
	local command=("${1/#\~\//$HOME/}") typed=$2 previous=$3 help commands inner word kind

	COMPREPLY=()
	help=$("${command[@]}" --help 2>/dev/null) || return
	commands=$(_treeline_commands "$help")
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word && $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]] || continue
		command+=("$word")
		inner=$("${command[@]}" --help 2>/dev/null)
		# The commands of ctl have no help of their own.
		[[ $inner == "$help" ]] && commands= || commands=$(_treeline_commands "$inner")
		help=$inner
	done

	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	[[ $previous =~ ^--[a-z0-9-]+$ ]] && kind=$(sed -n "s/^  $previous \([^ ]\+\).*/\1/p" <<<"$help")
	if [[ ${kind:-} ]]; then
		_treeline_value "$kind" "$typed"
	elif [[ $typed == -* ]]; then
		inner=$(sed -n 's/^  \(--[a-z0-9-]*\).*/\1/p' <<<"$help")
		((COMP_CWORD > 1)) || inner+=' --version'
		_treeline_offer "$inner --help" "$typed"
	elif [[ $commands ]]; then
		_treeline_offer "$commands" "$typed"
	fi
}

complete -o default -F _treeline treeline treeline-router
