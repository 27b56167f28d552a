packages:
  - apps/*
  - packages/*
  - services/*
  - test

# Their binaries come as ordinary packages; none needs its install script.
ignoredBuiltDependencies:
  - "@bufbuild/buf"
  - cpu-features
  - esbuild
  - protobufjs
  - ssh2

# A dependency that needs a newer Node than ours fails the install, not the run.
engineStrict: true

# The newest releases of these ask for Node 22.
overrides:
  "@nats-io/nuid": 2.0.3
  light-my-request: ~6.6.0
  testcontainers>undici: ^7.25.0
