# The middle node of the chain 1 - 2 - 3. It passes packets between the other two, and keeps nothing of them.

address: 2
listen:
  egts: 127.0.0.1:4632
  http: 127.0.0.1:8082
  grpc: 127.0.0.1:9082
terminals:
  admit: open # for trying out; without it, only registered terminals get in

peers:
  - address: 1
    password: ${PASSWORD_1_2} # from the environment
    allow: [data, transit]
  - address: 3
    password: ${PASSWORD_2_3}
    allow: [data, transit]
