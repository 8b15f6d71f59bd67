"""Which analyses a study needs and in what order, and studies that run again: sweeps and the inverse problem."""
