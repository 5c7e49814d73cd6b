# Every key of this version. The tests make the certificate, and serve the nodes on loopback.
origin:
  url: http://127.0.0.9
  https_url: https://origin.example.net
  address: 198.18.9.1
  forward: ipip
nodes:
  - name: core
    parent: origin
    url: "http://127.0.0.10/{host}"
    https_url: "https://{host}.core.example.net"
    address: 198.18.1.1
    forward: mac
    distance: 4
    bandwidth: 10
    weight: 2
    capacity: 20KiB
    max_load: 400
    price: {open: 50, storage: 1, request: 0.01}
  - &edge
    name: oslo
    parent: core
    url: "http://127.0.0.11/{host}"
    address: 198.18.1.2
    capacity: 12kB
    max_load: 60
    price: {open: 10, storage: 2, request: 0.02}
    clients: [198.19.1.0/24, "2001:db8:1::/48"]
  - <<: *edge
    name: bergen
    url: "http://127.0.0.12/{host}"
    address: "2001:db8::1:3"
    clients: 198.19.2.0/24
  - {name: malmo, parent: core, distance: 0.5, clients: [198.19.3.1]}
links:
  - {from: oslo, to: malmo, distance: 2, bandwidth: 5}
provision: {max_distance: 3}
plan:
  budget: 24kB
  peer_distance: 0.3
  balance: 1.5
  unplanned: {policy: rendezvous, nodes: [core, oslo, bergen]}
key: {host: yes, query: [v]}
listen:
  http: ["198.18.0.80:80", "[2001:db8::80]:80"]
  https: 198.18.0.80:443
  memcached: ["198.18.0.80:11211"]
http:
  cache_control: private, max-age=5
  hosts: [cdn.example.net]
  headers: {Access-Control-Allow-Origin: "*"}
  options_headers: {Access-Control-Allow-Methods: GET}
tls:
  certificates: [{chain: cdn.pem, key: cdn.key}]
  allow_http: true
limits: {connections: 1024, buffers: 8MiB, idle_timeout: 2m, head_timeout: 60}
health: {path: /health, interval: 1h, timeout: 30s, rise: 1, fall: 2}
fleet:
  servers: ["tls://nats1.example.net:4222", "nats://nats2.example.net"]
  name: north
  credentials: nats-login
  tls: {ca: nats-ca.pem, chain: nats.pem, key: nats.key}
  replicas: 1
  heartbeat: 200ms
  lease: 1m
  canaries: [edge1]
  soak: 10ms
