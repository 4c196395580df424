name: raingen-r
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - hatchling
  - editables
  - python-build
  # R, and the compilers for the packages that come from CRAN (see renv.lock)
  - r-base=4.5
  - rpy2=3.6
  - c-compiler
  - cxx-compiler
  - fortran-compiler
  - make
  - r-vgam
  - r-quantreg
  - r-mvtnorm
  - r-mgcv
  - r-mass
  - r-extradistr
  - r-renv
  - r-lintr
  # The package's dependencies
  - numpy
  - pandas
  - scipy
  - matplotlib-base
  - xarray
  - netcdf4
  - cftime
  - zarr
  - pyarrow
  - openpyxl
  - dask-core
  - distributed
  - lazy-loader
  - loky
  - filelock
  - tqdm
  - psutil
  - threadpoolctl
  - typer
  - jinja2
  - pydantic
  - formulaic
  - shapely
  - charset-normalizer
  - statsmodels
  # Tests and checks
  - pytest
  - pytest-xdist
  - hypothesis
  - ruff
  - mypy
  - pandas-stubs
  - nbclient
  - ipykernel
  - jupytext
  - swmm-toolkit
  # The client and its driver must be of one release. They drive the system's Chromium.
  - playwright-python=1.58
  - playwright=1.58
  # The manual's site
  - mkdocs
  - mkdocs-material
  - mkdocstrings-python
  - nbconvert-core
  - latex2mathml
