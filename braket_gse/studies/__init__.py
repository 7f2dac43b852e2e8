"""Work built on whole runs: `spectrum`, `refinement`, `scans` and `paper_figures`."""
