"""The weekly bulletin: where each series stands, in sentences, lines and charts."""
