# One core, four regions and sixteen edges, with the client prefixes of the public logs.
origin: {url: "http://origin.example.net"}
nodes:
  - {name: core, url: "http://core.example.net", distance: 4}
  - {name: north, parent: core, url: "http://north.example.net", distance: 2}
  - {name: oslo, parent: north, url: "http://oslo.example.net", clients: [198.19.0.0/24]}
  - {name: bergen, parent: north, url: "http://bergen.example.net", clients: [198.19.1.0/24]}
  - {name: turku, parent: north, url: "http://turku.example.net", clients: [198.19.2.0/24]}
  - {name: umea, parent: north, url: "http://umea.example.net", clients: [198.19.3.0/24]}
  - {name: west, parent: core, url: "http://west.example.net", distance: 2}
  - {name: dublin, parent: west, url: "http://dublin.example.net", clients: [198.19.4.0/24]}
  - {name: leeds, parent: west, url: "http://leeds.example.net", clients: [198.19.5.0/24]}
  - {name: porto, parent: west, url: "http://porto.example.net", clients: [198.19.6.0/24]}
  - {name: nantes, parent: west, url: "http://nantes.example.net", clients: [198.19.7.0/24]}
  - {name: south, parent: core, url: "http://south.example.net", distance: 2}
  - {name: rome, parent: south, url: "http://rome.example.net", clients: [198.19.8.0/24]}
  - {name: malta, parent: south, url: "http://malta.example.net", clients: [198.19.9.0/24]}
  - {name: split, parent: south, url: "http://split.example.net", clients: [198.19.10.0/24]}
  - {name: patras, parent: south, url: "http://patras.example.net", clients: [198.19.11.0/24]}
  - {name: east, parent: core, url: "http://east.example.net", distance: 2}
  - {name: riga, parent: east, url: "http://riga.example.net", clients: [198.19.12.0/24]}
  - {name: lviv, parent: east, url: "http://lviv.example.net", clients: [198.19.13.0/24]}
  - {name: brno, parent: east, url: "http://brno.example.net", clients: [198.19.14.0/24]}
  - {name: cluj, parent: east, url: "http://cluj.example.net", clients: [198.19.15.0/24]}
