"""The figures of Lin and Tong (docs/paper.md). Each one's module has `draw(quick)`."""
