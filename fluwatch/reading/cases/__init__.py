"""Line lists: a row for each case, with personal details that no message may repeat."""
