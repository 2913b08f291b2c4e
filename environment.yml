name: torusct
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - filelock>=3.15
  - h5py>=3.11
  - hdf5plugin>=5
  - imagecodecs>=2024.12.30
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numba>=0.61
  - numpy>=2
  - pandas>=2.2
  - papermill>=2.6
  - pyyaml>=6
  - scikit-image>=0.25
  - scipy>=1.14
  - tifffile>=2025.1.10
  - tqdm>=4.66
  - typer>=0.16
  - zarr>=3.1
  - pip
  - pip:
      - finufft>=2.3
      - latex2mathml>=3.77
      - --editable .
