"""Every option, declared once for flags, keywords and settings files. No heavy imports.

`settings.Settings` holds them all, checked, and `gather.gather` makes one from a user's input.
"""
