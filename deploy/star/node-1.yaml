# The centre of a star (Order 285, annex 5, 1.1). It gets the records of every edge, and never dials.

address: 1
listen:
  egts: 127.0.0.1:4631
  http: 127.0.0.1:8081
  grpc: 127.0.0.1:9081
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: star-centre
replication: one-way # two-way also sends each edge the records of the centre and of the other edges
peers:
  - address: 2
    password: ${PASSWORD_1_2} # from the environment; the edge gives the same one
  - address: 3
    password: ${PASSWORD_1_3}
    from: [127.0.0.1] # with both, it has to match both
