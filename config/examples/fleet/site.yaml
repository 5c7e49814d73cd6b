# One file for every host of the fleet. Only the file that `credentials` names differs among them.
origin:
  url: http://origin.example.net
nodes:
  - name: core
    url: http://core.example.net
    distance: 4
  - name: oslo
    parent: core
    url: http://oslo.example.net
    clients: [198.19.0.0/24]
plan:
  budget: 2TB
listen:
  http: ["198.18.0.80:80"]
fleet:
  servers:
    - tls://nats1.example.net:4222
    - tls://nats2.example.net:4222
    - tls://nats3.example.net:4222
  credentials: /etc/treeline/nats-login
  tls: {ca: /etc/treeline/nats-ca.pem}
  canaries: [edge1]
  soak: 30s
