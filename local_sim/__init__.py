"""A loopback Amazon Braket service, for rehearsing jobs offline."""
