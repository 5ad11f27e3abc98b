"""Where a field comes from: the coarse scan and the simplex that fits and tomograms share."""
