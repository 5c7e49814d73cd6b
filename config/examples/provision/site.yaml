# Five sites for rent and six cities of clients. Distances are milliseconds, and prices are a month's.
origin:
  url: http://origin.example.net
nodes:
  - name: amsterdam
    url: http://amsterdam.example.net
    max_load: 1500
    price: {open: 400, storage: 0.010, request: 0.20}
  - name: frankfurt
    url: http://frankfurt.example.net
    max_load: 2500
    price: {open: 650, storage: 0.012, request: 0.15}
  - name: marseille
    url: http://marseille.example.net
    max_load: 1200
    price: {open: 300, storage: 0.015, request: 0.30}
  - name: stockholm
    url: http://stockholm.example.net
    max_load: 1000
    price: {open: 350, storage: 0.008, request: 0.25}
  - name: warsaw
    url: http://warsaw.example.net
    max_load: 800
    price: {open: 250, storage: 0.010, request: 0.35}
  - {name: london, parent: amsterdam, distance: 4, clients: [198.19.1.0/24]}
  - {name: berlin, parent: frankfurt, distance: 5, clients: [198.19.2.0/24]}
  - {name: madrid, parent: marseille, distance: 9, clients: [198.19.3.0/24]}
  - {name: milan, parent: marseille, distance: 4, clients: [198.19.4.0/24]}
  - {name: oslo, parent: stockholm, distance: 4, clients: [198.19.5.0/24]}
  - {name: riga, parent: warsaw, distance: 6, clients: [198.19.6.0/24]}
links:
  - {from: amsterdam, to: frankfurt, distance: 4}
  - {from: amsterdam, to: oslo, distance: 10}
  - {from: frankfurt, to: milan, distance: 6}
  - {from: berlin, to: warsaw, distance: 5}
  - {from: berlin, to: stockholm, distance: 9}
  - {from: riga, to: stockholm, distance: 5}
provision:
  max_distance: 9
listen:
  http: ["198.18.0.80:80"]
