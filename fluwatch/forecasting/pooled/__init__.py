"""The pooled model: one small neural network that learns from many series how waves go on."""
