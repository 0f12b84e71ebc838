"""Places and their shapes: plain names for codes, GeoJSON, and where each shape goes on a page."""
