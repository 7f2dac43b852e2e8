"""One reader for each format. Start from `table.read_file` or `objects.read_object`."""
