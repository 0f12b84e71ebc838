"""The rest of the season: paths that continue a forecast, and the peak and total that they give."""
