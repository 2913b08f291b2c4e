"""One sinogram in memory: its angles, axis and noise, and the direct path to an image."""
