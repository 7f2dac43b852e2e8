"""Start `states`: those that users have `given`, the `default` ones, and their `energy`."""
