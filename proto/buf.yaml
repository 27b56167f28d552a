version: v2
lint:
  use: [STANDARD]
  # A method that returns one resource returns it bare, so that REST replies are not wrapped.
  except: [RPC_REQUEST_RESPONSE_UNIQUE, RPC_RESPONSE_STANDARD_NAME]
  # gRPC's own protocols, whose names are not ours to choose.
  ignore: [grpc]
breaking:
  use: [FILE]
