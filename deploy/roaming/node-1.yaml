# The first node of the chain 1 - 2 - 3, which replicates nothing. A terminal with HDID 1 may connect to any of
# the three: this node checks its login and gets its records.

address: 1
listen:
  egts: 127.0.0.1:4631
  http: 127.0.0.1:8081
  grpc: 127.0.0.1:9081
terminals:
  admit: open # for trying out; without it, only registered terminals get in

peers:
  - address: 2
    connect: 127.0.0.1:4632
    password: ${PASSWORD_1_2} # from the environment
routes:
  - { to: 3, via: [2] } # also lets node 2 bring packets that node 3 made
