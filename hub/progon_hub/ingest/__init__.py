"""The way in for the stands' events, over MQTT and gRPC: from a request to committed rows."""
