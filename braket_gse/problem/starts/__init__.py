"""Start states: those that users give, and those chosen for them."""
