"""Submit, watch, cancel and fetch hybrid jobs."""
