"""What stands between the network and the doors when TLS is on. Behind it, all listens on loopback alone."""
