"""The way to an MQTT broker and back, whatever the messages mean."""
