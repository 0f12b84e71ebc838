"""What `import fluwatch` offers. These names and their arguments are a promise to users."""
