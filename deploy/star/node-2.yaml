# An edge of a star (Order 285, annex 5, 1.1). It dials the centre and sends it all its records.

address: 2
listen:
  egts: 127.0.0.1:4632
  http: 127.0.0.1:8082
  grpc: 127.0.0.1:9082
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: star-edge
peers:
  - address: 1
    connect: 127.0.0.1:4631
    password: ${PASSWORD_1_2} # from the environment
