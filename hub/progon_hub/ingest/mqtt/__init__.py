"""The hub as a client of an MQTT broker: its own, or the factory's."""
