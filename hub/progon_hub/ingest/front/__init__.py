"""Under TLS, what the network reaches. The gRPC server and the broker behind it listen on loopback alone."""
