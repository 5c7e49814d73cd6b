# shellcheck shell=bash
# The access log that the demo plans from.

# An hour of requests for 600 objects, whose popularity roughly follows Zipf's law.
traffic_generate() {
	awk 'function random() { return (seed = seed * 16807 % 2147483647) / 2147483647 }
	BEGIN {
		seed = 1
		for (i = 0; i < 18000; i++) {
			rank = int(601 ^ random())
			printf "198.19.%d.%d - - [01/Jan/2024:12:%02d:%02d +0000] ",
				random() * 16, 1 + random() * 254, i / 300, i / 5 % 60
			printf "\"GET /video/%d.mp4 HTTP/1.1\" 200 %d\n", rank, 20000 + rank * 37
		}
	}'
}

# traffic_adopt LOG: the log, with each client that no leaf serves dealt to the leaves in turn.
traffic_adopt() {
	zcat -f -- "$1" | LC_ALL=C awk '
		NF && $1 !~ /^198\.19\.([0-9]|1[0-5])\.[0-9]+$/ {
			if (!($1 in address))
				address[$1] = "198.19." (clients++ % 4 * 4) ".1"
			sub(/[^ \t]+/, address[$1])
		}
		{ print }'
}

# The paths that a log on standard input asks for, most wanted first.
traffic_rank() {
	LC_ALL=C awk 'match($0, /"GET [^ "]+/) {
			path = substr($0, RSTART + 5, RLENGTH - 5)
			sub(/^https?:\/\/[^\/]*/, "", path)
			sub(/\?.*/, "", path)
			count[path]++
		}
		END { for (path in count) print count[path], path }' |
		LC_ALL=C sort -k1,1nr -k2 | cut -d ' ' -f 2
}
