"""Files of named arrays: MATLAB's, Modelica's, HDF5 and NetCDF. They are read in a capped process, without polars."""
