# shellcheck shell=bash disable=SC2034
# The demo's hierarchy. Every address lies in 198.18.0.0/15, which is set aside for benchmarks.

ROUTER_ADDRESS=198.18.0.80
ROUTER_HOST_ADDRESS=198.18.0.2
LEAVES=(oslo bergen malmo lund)
CACHES=(core norway sweden "${LEAVES[@]}")
declare -A PARENT=([norway]=core [sweden]=core [oslo]=norway [bergen]=norway [malmo]=sweden
	[lund]=sweden)
declare -A ADDRESS=([origin]=198.18.9.1 [core]=198.18.1.1 [norway]=198.18.1.2 [sweden]=198.18.1.3
	[oslo]=198.18.1.4 [bergen]=198.18.1.5 [malmo]=198.18.1.6 [lund]=198.18.1.7)
# Where curl runs. Each leaf serves the /22 around its address.
declare -A CLIENT=([oslo]=198.19.0.1 [bergen]=198.19.4.1 [malmo]=198.19.8.1 [lund]=198.19.12.1)

# site_forwarding NODE: the leaves get datagrams as they are, and the others wrapped.
site_forwarding() {
	if [[ -v CLIENT[$1] ]]; then echo mac; else echo ipip; fi
}

# The leaves are small, as edges are, so the nodes above them have something to hold.
site_write() {
	local node

	echo "origin: {url: http://origin.test, address: ${ADDRESS[origin]}}"
	echo "plan: {peer_distance: 0.5}"
	echo "listen: {http: [\"$ROUTER_ADDRESS:80\"], memcached: [\"$ROUTER_ADDRESS:$MEMCACHED_PORT\"]}"
	echo "nodes:"
	for node in "${CACHES[@]}"; do
		echo "  - name: $node"
		echo "    url: http://$node.test"
		echo "    address: ${ADDRESS[$node]}"
		echo "    forward: $(site_forwarding "$node")"
		if [[ -v PARENT[$node] ]]; then
			echo "    parent: ${PARENT[$node]}"
		else
			echo "    distance: 4"
		fi
		[[ -v CLIENT[$node] ]] || continue
		echo "    clients: [${CLIENT[$node]%.1}.0/22]"
		echo "    capacity: $((BUDGET / 8 + 4))"
	done
}

site_draw() {
	cat <<-'END'
		origin ── core ─┬─ norway ─┬─ oslo      clients 198.19.0.0/22
		                │          └─ bergen            198.19.4.0/22
		                └─ sweden ─┬─ malmo             198.19.8.0/22
		                           └─ lund              198.19.12.0/22
	END
}

# site_relation LEAF NODE: what the node is to the leaf, given that it may serve it.
site_relation() {
	case $2 in
	origin) echo origin ;;
	"$1") echo local ;;
	core | "${PARENT[$1]}") echo ancestor ;;
	*) echo peer ;;
	esac
}
