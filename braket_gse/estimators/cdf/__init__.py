"""Lin and Tong's method. Start from `invert_cdf` and `certify`, which `paper` and `acdf` run."""
