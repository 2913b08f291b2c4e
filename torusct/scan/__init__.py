"""Measured data: sinograms, files, corrections, centering and volumes."""
