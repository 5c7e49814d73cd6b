# shellcheck shell=bash
# The same nodes as memcached servers, to which the router forwards datagrams.

MEMCACHED_PORT=11211
MEMCACHED_ROW='  %-10s %-12s %-9s %-13s %s\n'

# memcached_start NODE: a node answers from the service address, so it has that address too, but
# leaves it to the router to answer ARP for it.
memcached_start() {
	on "$1" tee /proc/sys/net/ipv4/conf/all/arp_ignore <<<1 >/dev/null
	on "$1" tee /proc/sys/net/ipv4/conf/all/arp_announce <<<2 >/dev/null
	on "$1" ip address add "$ROUTER_ADDRESS/32" dev lo scope host
	[[ $(site_forwarding "$1") == mac ]] ||
		on "$1" "$BIN/treeline" decap attach --interface eth0 --site "$WORK/site.yaml" >/dev/null
	spawn "$1" memcached -u root -t 1 -l "$ROUTER_ADDRESS" -U "$MEMCACHED_PORT"
	await "$1" on "$1" socat -u /dev/null "TCP:$ROUTER_ADDRESS:$MEMCACHED_PORT"
}

# memcached_sign KEY...: every node stores its own name under each key, so a reply shows who gave it.
memcached_sign() {
	local node key

	for node in origin "${CACHES[@]}"; do
		for key; do
			printf 'set %s 0 0 %d\r\n%s\r\n' "$key" "${#node}" "$node"
		done | on "$node" socat -t 60 - "TCP:$ROUTER_ADDRESS:$MEMCACHED_PORT" >/dev/null
	done
}

# memcached_ask LEAF KEY: prints the value. Bash's socket is connected, so it takes a reply only
# from the service address. dd makes the request one datagram.
memcached_ask() {
	# shellcheck disable=SC2016 # the inner shell expands them
	on "clients-$1" timeout 1 bash -c 'exec 3<>"/dev/udp/$1/$2"
		printf "\0\1\0\0\0\1\0\0get %s\r\n" "$3" | dd bs=2048 iflag=fullblock status=none >&3
		dd bs=2048 count=1 status=none <&3' - "$ROUTER_ADDRESS" "$MEMCACHED_PORT" "$2" |
		tr -d '\r' | sed -n 2p
}

memcached_heading() {
	# shellcheck disable=SC2059 # the format is a constant
	printf "$MEMCACHED_ROW" "client at" "answered by" "relation" "forwarded by" "key"
}

# memcached_get LEAF KEY NODE: fails unless that node answers. As any UDP client, it asks again.
memcached_get() {
	local server deadline=$((SECONDS + 30))

	until server=$(memcached_ask "$1" "$2") && [[ -n $server ]]; do
		((SECONDS < deadline)) || die "no node answered $1 for $2"
	done
	[[ $server == "$3" ]] || die "$server answered $1 for $2, but it should be $3"
	# shellcheck disable=SC2059
	printf "$MEMCACHED_ROW" "$1" "$server" "$(site_relation "$1" "$server")" \
		"$(site_forwarding "$server")" "$2"
}
