"""One estimate for each file or parameter value, under one cost cap. Start from `driver`."""
