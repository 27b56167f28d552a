# An edge of a star (Order 285, annex 5, 1.1). It dials the centre and sends it all its records.

address: 3
listen:
  egts: 127.0.0.1:4633
  http: 127.0.0.1:8083
  grpc: 127.0.0.1:9083
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: star-edge
peers:
  - address: 1
    connect: 127.0.0.1:4631
    password: ${PASSWORD_1_3} # from the environment
