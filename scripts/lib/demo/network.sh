# shellcheck shell=bash
# The demo's hosts: one namespace each, on a bridge that has no link to the machine's own network.

NAMESPACE=treeline-demo-$$
hosts=()

# on HOST COMMAND...
on() {
	ip netns exec "$NAMESPACE-$1" "${@:2}"
}

# spawn HOST COMMAND...: runs it in the background, out of Ctrl-C's reach, with its id in $!.
spawn() {
	setsid ip netns exec "$NAMESPACE-$1" "${@:2}" </dev/null &>>"$WORK/$1.log" &
}

# await HOST COMMAND...: waits until the command succeeds, while the last program spawned runs.
await() {
	local deadline=$((SECONDS + 60))

	until "${@:2}" &>/dev/null; do
		if ! kill -0 $! 2>/dev/null || ((SECONDS > deadline)); then
			die "the program on $1 failed:"$'\n'"$(<"$WORK/$1.log")"
		fi
		sleep 0.02
	done
}

network_add_namespace() {
	hosts+=("$1")
	ip netns add "$NAMESPACE-$1"
}

# network_add_host HOST ADDRESS
network_add_host() {
	local port=port${#hosts[@]}

	network_add_namespace "$1"
	ip -n "$NAMESPACE-switch" link add "$port" up master bridge0 type veth \
		peer name eth0 netns "$NAMESPACE-$1"
	# Unlike a real link, veth would hand the router checksums that are only half computed.
	on "$1" ethtool -K eth0 tx off >/dev/null
	ip -n "$NAMESPACE-$1" -batch - <<-END
		address add $2/15 dev eth0
		link set eth0 up
		link set lo up
	END
}

network_build() {
	local node

	network_add_namespace switch
	ip -n "$NAMESPACE-switch" link add bridge0 up type bridge
	network_add_host router "$ROUTER_HOST_ADDRESS"
	on router ip address add "$ROUTER_ADDRESS/32" dev eth0
	# A veth takes what XDP sends back out only if its peer polls.
	on switch ethtool -K port1 gro on >/dev/null
	for node in origin "${CACHES[@]}"; do
		network_add_host "$node" "${ADDRESS[$node]}"
	done
	for node in "${LEAVES[@]}"; do
		network_add_host "clients-$node" "${CLIENT[$node]}"
	done
}

# With the shell's own kill, since a minimal system has no other.
signal_each() {
	local process

	while read -r process; do
		kill "-$1" "$process" 2>/dev/null
	done
}

network_remove() {
	local host deadline=$((SECONDS + 10))

	jobs -pr | signal_each TERM
	while [[ -n $(jobs -pr) ]] && ((SECONDS < deadline)); do
		sleep 0.02
	done
	for host in "${hosts[@]}"; do
		ip netns pids "$NAMESPACE-$host" | signal_each KILL
		ip netns delete "$NAMESPACE-$host"
	done 2>/dev/null
}
