"""The figures of Lin and Tong, redrawn at their settings. See docs/paper.md."""
