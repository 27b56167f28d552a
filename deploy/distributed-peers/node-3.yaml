# One of four distributed peers in the ring 1 - 2 - 3 - 4 - 1 (Order 285, annex 5, 1.4). Each node passes what is
# new to it on to its neighbours, so every record reaches all four, also with one link broken.

address: 3
listen:
  egts: 127.0.0.1:4633
  http: 127.0.0.1:8083
  grpc: 127.0.0.1:9083
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: distributed-peers
# Each pair of neighbours shares a password, taken from the environment.
peers:
  - address: 2
    connect: 127.0.0.1:4632
    password: ${PASSWORD_2_3}
    allow: [data, transit]
  - address: 4
    connect: 127.0.0.1:4634
    password: ${PASSWORD_3_4}
    allow: [data, transit]

# Replication needs no route. This one lets a visiting terminal's login be checked by the node across the ring.
routes:
  - { to: 1, via: [4, 2] }
