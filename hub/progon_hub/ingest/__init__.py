"""One intake for the stands' events, behind two doors: MQTT and gRPC."""
