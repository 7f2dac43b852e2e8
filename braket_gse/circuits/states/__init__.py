"""Gates that prepare the start state. Start from `prepare.preparation`."""
