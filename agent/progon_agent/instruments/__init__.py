"""Reads instruments over SCPI and Modbus. Their libraries are optional, and imported only when needed."""
