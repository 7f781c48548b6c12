# For conda users: conda env create -f environment.yml
name: swallowlab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9.13
  - bokeh>=3.9,<4
  - charset-normalizer>=3.3
  - h5netcdf>=1.3
  - h5py>=3.10
  - holoviews>=1.23,<2
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.4
  - jupyterlab>=4.4
  - lazy-loader>=0.4
  - nptdms>=1.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - packaging>=23
  - pandas>=3.0
  - pyarrow>=17
  - python-decouple>=3.8
  - pywavelets>=1.7
  - scikit-learn>=1.6
  - scipy>=1.15
  - statsmodels>=0.14.4
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.9
  - pip
  - pip:
      - edfio>=0.4.10
      - nidaqmx>=1.1
      - praatio>=6.2
      - skops>=0.12
      - soundfile>=0.13
      - --editable .[serial]
