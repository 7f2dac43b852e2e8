"""One module for each section of the page. Each offers `section(record, result)`."""
