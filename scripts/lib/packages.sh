# shellcheck shell=bash
# Installs Debian packages without starting or enabling the services that come with them.

POLICY=/usr/sbin/policy-rc.d
POLICY_SAVED=$POLICY.before-treeline
POLICY_MARK='# Written by Treeline for the length of one installation.'

# packages_of GROUP...
packages_of() {
	local group

	for group; do
		sed 's/#.*//' "$ROOT/scripts/packages/$group"
	done | xargs -n 1 | sort -u
}

packages_installed() {
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' | sort -u
}

# packages_missing GROUP...
packages_missing() {
	comm -23 <(packages_of "$@") <(packages_installed)
}

# Also repairs what a killed run left.
policy_restore() {
	if grep -qsxF "$POLICY_MARK" "$POLICY"; then
		rm "$POLICY"
	fi
	if [[ -e $POLICY_SAVED || -L $POLICY_SAVED ]]; then
		mv "$POLICY_SAVED" "$POLICY"
	fi
}

# Package scripts ask policy-rc.d before they start a service, and 101 means no.
policy_forbid_starts() {
	policy_restore
	if [[ -e $POLICY || -L $POLICY ]]; then
		mv "$POLICY" "$POLICY_SAVED"
	fi
	printf '#!/bin/sh\n%s\nexit 101\n' "$POLICY_MARK" >"$POLICY"
	chmod 755 "$POLICY"
}

# The links by which systemd or SysV init start a service at boot.
boot_links() {
	find /etc -maxdepth 4 -type l \( -path '/etc/systemd/system/*.wants/*' \
		-o -path '/etc/rc[2-5].d/S*' \) | sort
}

# No policy keeps a package from enabling its service, so that is undone afterwards.
# boot_links_undo LINKS_BEFORE
boot_links_undo() {
	local link

	comm -13 <(echo "$1") <(boot_links) | while read -r link; do
		if [[ $link == /etc/systemd/* ]]; then
			rm -f "$link"
		elif [[ -L $link ]]; then
			update-rc.d "${link##*/S[0-9][0-9]}" disable
		fi
	done
}

# packages_install PACKAGE...: a subshell, so that its traps and its lock end with it.
packages_install() (
	exec 9<"${POLICY%/*}"
	flock 9
	links_before=$(boot_links)
	trap 'trap "" INT TERM HUP; boot_links_undo "$links_before"; policy_restore' EXIT
	trap 'exit 1' INT TERM HUP
	policy_forbid_starts

	export DEBIAN_FRONTEND=noninteractive
	apt-get -qq update || note "some package lists could not be updated"
	output=$(apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 install \
		--no-install-recommends "$@" 2>&1) ||
		die "apt could not install them:"$'\n'"$(tail -n 30 <<<"$output")"
)
