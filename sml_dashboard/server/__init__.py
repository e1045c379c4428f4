"""The web server, and who may do what."""
