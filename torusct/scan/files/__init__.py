"""Reading scans and writing volumes. Inputs are only ever opened read-only."""
