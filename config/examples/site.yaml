# A core cache above two cities, whose caches may serve each other's clients.
origin:
  url: http://origin.example.net
  address: 198.18.9.1
nodes:
  - name: core
    url: http://core.example.net
    address: 198.18.1.1
    distance: 4
    capacity: 800GB
  - name: oslo
    parent: core
    url: http://oslo.example.net
    address: 198.18.1.2
    max_load: 4000
    clients: [198.19.0.0/24, "2001:db8:1::/48"]
  - name: bergen
    parent: core
    url: http://bergen.example.net
    address: 198.18.1.3
    max_load: 4000
    clients: [198.19.1.0/24, "2001:db8:2::/48"]
plan:
  budget: 2TB
  peer_distance: 0.3
listen:
  http: ["198.18.0.80:80", "[2001:db8::80]:80"]
