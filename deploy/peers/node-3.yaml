# One of three equal peers (Order 285, annex 5, 1.3). The node that a terminal is connected to sends its records
# to each of the others, and they pass nothing on. So every node lists every other.

address: 3
listen:
  egts: 127.0.0.1:4633
  http: 127.0.0.1:8083
  grpc: 127.0.0.1:9083
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: peers
# Both ends dial, and one link stays. Each pair shares a password, taken from the environment.
peers:
  - address: 1
    connect: 127.0.0.1:4631
    password: ${PASSWORD_1_3}
  - address: 2
    connect: 127.0.0.1:4632
    password: ${PASSWORD_2_3}
