# shellcheck shell=bash
# Choosing objects to show, and fetching them as a client does.

ROW='  %-10s %-10s %-9s %-6s %-16s %s\n'

# Prints "leaf object node-in-first-plan node-in-second-plan" for every leaf and object, the most
# wanted first. Paths that curl or nginx would respell are left out, and one that no log has is added.
fetch_candidates() {
	touch "$WORK/second.routes"
	LC_ALL=C awk -F , -v leaves="${LEAVES[*]}" '
		BEGIN { count = split(leaves, leaf, " ") }
		function node(plan, key) { return (plan, key) in route ? route[plan, key] : "origin" }
		function offer(object,  i, key) {
			for (i = 1; i <= count; i++) {
				key = leaf[i] " " object
				print key, node("first", key), node("second", key)
			}
		}
		plan { route[plan, $1 " " $2] = $3; next }
		/^\/[A-Za-z0-9._~\/+=-]*$/ && !/\/\./ { offer($0) }
		END { offer("/not/in/the/log") }
	' plan=first "$WORK/first.routes" plan=second "$WORK/second.routes" plan= "$WORK/ranking"
}

# fetch_examples RELATION: "leaf object node" for two requests, from different leaves.
fetch_examples() {
	local leaf node

	for leaf in "${LEAVES[@]}"; do
		for node in origin "${CACHES[@]}"; do
			[[ $(site_relation "$leaf" "$node") != "$1" ]] || echo "$leaf $node"
		done
	done >"$WORK/pairs"
	fetch_candidates | awk '
		NR == FNR { wanted[$0]; next }
		($1 " " $3) in wanted && !($1 in seen) && !($2 in seen) && shown++ < 2 {
			seen[$1]; seen[$2]
			print $1, $2, $3
		}' "$WORK/pairs" -
}

# A request that the second plan sends elsewhere, if there is one.
fetch_moved_object() {
	fetch_candidates | awk 'NR == 1 || ($3 != $4 && !moved++) { line = $0 } END { print line }'
}

# client_curl LEAF ARGUMENT...: --resolve stands in for DNS.
client_curl() {
	local node names=(--resolve "cdn.test:80:$ROUTER_ADDRESS")

	for node in "${!ADDRESS[@]}"; do
		names+=(--resolve "$node.test:80:${ADDRESS[$node]}")
	done
	on "clients-$1" curl -q -fsS --noproxy '*' --max-time 60 "${names[@]}" "${@:2}"
}

fetch_heading() {
	# shellcheck disable=SC2059 # the format is a constant
	printf "$ROW" "client at" "served by" "relation" "cache" "bytes vs origin" "object"
}

# fetch LEAF OBJECT NODE: fails unless that node serves the origin's bytes. It fetches twice,
# because the first request fills the cache.
fetch() {
	local answer server cache

	client_curl "$1" -o "$WORK/expected" "http://origin.test$2"
	for _ in 1 2; do
		answer=$(client_curl "$1" -L -o "$WORK/fetched" \
			-w '%header{x-served-by} %header{x-cache}' "http://cdn.test$2")
		read -r server cache <<<"$answer"
		[[ $server == "$3" ]] || die "$server served $2 to $1, but the plan says $3"
		cmp -s "$WORK/expected" "$WORK/fetched" || die "$2 from $server is not the origin's"
	done
	# shellcheck disable=SC2059
	printf "$ROW" "$1" "$server" "$(site_relation "$1" "$server")" "${cache:--}" identical "$2"
}
