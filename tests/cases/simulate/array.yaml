# Five cooperating proxies side by side.
origin: {url: "http://origin.example.net"}
nodes:
  - {name: p1, url: "http://p1.example.net", distance: 5}
  - {name: p2, url: "http://p2.example.net", distance: 5}
  - {name: p3, url: "http://p3.example.net", distance: 5}
  - {name: p4, url: "http://p4.example.net", distance: 5}
  - {name: p5, url: "http://p5.example.net", distance: 5}
plan: {peer_distance: 1}
