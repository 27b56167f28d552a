# One of four distributed peers in the ring 1 - 2 - 3 - 4 - 1 (Order 285, annex 5, 1.4). Each node passes what is
# new to it on to its neighbours, so every record reaches all four, also with one link broken.

address: 2
listen:
  egts: 127.0.0.1:4632
  http: 127.0.0.1:8082
  grpc: 127.0.0.1:9082
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: distributed-peers
# Each pair of neighbours shares a password, taken from the environment.
peers:
  - address: 1
    connect: 127.0.0.1:4631
    password: ${PASSWORD_1_2}
    allow: [data, transit]
  - address: 3
    connect: 127.0.0.1:4633
    password: ${PASSWORD_2_3}
    allow: [data, transit]

# Replication needs no route. This one lets a visiting terminal's login be checked by the node across the ring.
routes:
  - { to: 4, via: [3, 1] }
