"""Every level of a given weight: `estimator` takes the shots, `band.read_cdf` reads them."""
