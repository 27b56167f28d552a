# The master (Order 285, annex 5, 1.2). It gets the records of its one slave, and passes them to no other node.

address: 1
listen:
  egts: 127.0.0.1:4631
  http: 127.0.0.1:8081
  grpc: 127.0.0.1:9081
terminals:
  admit: open # for trying out; without it, only registered terminals get in

topology: master
replication: one-way # two-way also sends the slave the records of the master's own terminals
peers:
  - address: 2
    password: ${PASSWORD_1_2} # from the environment; the slave gives the same one
