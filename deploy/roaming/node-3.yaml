# The last node of the chain 1 - 2 - 3. It stores the records of a visiting terminal, and feeds them to its home.

address: 3
listen:
  egts: 127.0.0.1:4633
  http: 127.0.0.1:8083
  grpc: 127.0.0.1:9083
terminals:
  admit: open # for trying out; without it, only registered terminals get in

peers:
  - address: 2
    connect: 127.0.0.1:4632
    password: ${PASSWORD_2_3} # from the environment
routes:
  - { to: default, via: [2] }
