"""Every option, declared once for flags, keywords and settings files. No heavy imports."""
