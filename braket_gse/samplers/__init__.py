"""Samplers turn shot requests into outcomes."""
