# shellcheck shell=bash
# The origin, the caches and the router.

# nginx_start NODE: runs stock nginx, with the inside of its http block on standard input.
nginx_start() {
	mkdir -p "$WORK/$1"
	cat >"$WORK/$1/nginx.conf" <<-END
		daemon off;
		user root;
		pid nginx.pid;
		events {}
		http {
			access_log off;
			client_body_temp_path body;
			proxy_temp_path proxy;
			fastcgi_temp_path fastcgi;
			scgi_temp_path scgi;
			uwsgi_temp_path uwsgi;
			$(cat)
		}
	END
	spawn "$1" nginx -p "$WORK/$1" -c nginx.conf -e stderr
	await "$1" test -s "$WORK/$1/nginx.pid"
}

# A log has no content, so each object is its own name followed by this run's random bytes.
origin_start() {
	mkdir "$WORK/origin"
	{
		echo '<!--# echo var="request_uri" -->'
		head -c 30000 /dev/urandom | base64
	} >"$WORK/origin/object.html"
	nginx_start origin <<-'END'
		server {
			listen 80;
			root .;
			ssi on;
			try_files /object.html =404;
			add_header X-Served-By origin;
		}
	END
}

cache_start() {
	nginx_start "$1" <<-END
		proxy_cache_path cache keys_zone=objects:1m;
		server {
			listen 80;
			location / {
				proxy_pass http://${ADDRESS[origin]};
				proxy_cache objects;
				proxy_cache_valid 200 1h;
				proxy_hide_header X-Served-By;
				add_header X-Served-By $1;
				add_header X-Cache \$upstream_cache_status;
			}
		}
	END
}

router_start() {
	spawn router "$BIN/treeline-router" --site "$WORK/site.yaml" --interface eth0 \
		--socket "$WORK/router.sock" --state "$WORK/state"
	router_process=$!
	await router ctl status
}

router_kill() {
	kill -KILL "$router_process"
	wait "$router_process" || true
} 2>/dev/null

servers_start() {
	local node

	origin_start
	for node in "${CACHES[@]}"; do
		cache_start "$node"
	done
	for node in origin "${CACHES[@]}"; do
		memcached_start "$node"
	done
	router_start
}
