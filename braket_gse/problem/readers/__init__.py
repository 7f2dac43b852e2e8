"""One reader for each format. `table` tells them apart."""
