"""What a hubverse forecast hub asks of a submission."""
