"""The revenue models, called oracles. `protocol` defines the interface that they share."""
