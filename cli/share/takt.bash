# Bash completion for takt. Commands and options are read from the program's own --help.
# shellcheck shell=bash

_takt() {
  local program=$1 word=$2 previous=$3 help choices
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    help=$("$program" --help 2>/dev/null)
    choices="--help --man --version $(sed -n 's/^  \([a-z][a-z]*\)  .*/\1/p' <<<"$help")"
  else
    help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
    if [[ $previous == --format ]]; then
      choices='dot mermaid svg'
    elif [[ $word == -* ]]; then
      choices=$(sed -n 's/^  \(-.,\)\{0,1\}\(--[a-z-]*\).*/\2/p' <<<"$help")
    else
      return 0 # The shell completes file names.
    fi
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -o bashdefault -F _takt takt
