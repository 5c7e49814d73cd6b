# shellcheck shell=bash
# What every script needs. Sourcing it sets ROOT to the top of the source tree.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
SANITIZED=$ROOT/build-sanitize
export PATH=$PATH:/usr/sbin:/sbin PYTHONDONTWRITEBYTECODE=1

note() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
	note "$@"
	exit 1
}

# A script's help is the comment at its top.
show_help() {
	sed -n '2,/^[^#]/s/^# \?//p' "$ROOT/scripts/${0##*/}"
}

wrong_usage() {
	note "$@"
	show_help >&2
	exit 2
}

# Hands what root wrote back to whoever called sudo, so that their next build works.
give_back() {
	local path

	[[ $EUID == 0 && -n ${SUDO_UID:-} ]] || return 0
	for path; do
		[[ ! -e $path ]] || chown -R "$SUDO_UID:${SUDO_GID:-}" "$path"
	done
}

# configure FOLDER [MESON OPTION...]: sets up a build folder once; ninja keeps it current.
configure() {
	local output

	[[ ! -f $1/build.ninja ]] || return 0
	output=$(meson setup "${@:2}" "$1" "$ROOT" 2>&1) || die "cannot configure $1:"$'\n'"$output"
}

# One build serves the fuzzers and the unit tests under ASan and UBSan. Warnings are left to the
# ordinary build, and line numbers are all that a report needs.
configure_sanitized() {
	CC=clang configure "$SANITIZED" -Dfuzz=true -Doptimization=1 -Ddebug=false -Dwerror=false \
		-Dwarning_level=0 -Db_sanitize=address,undefined -Db_lundef=false \
		-Dc_args='-w -gline-tables-only'
}
