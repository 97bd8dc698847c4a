"""Revenue models, one to a file, behind the protocol in `protocol`."""
