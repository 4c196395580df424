"""Weather files for catchment and crop models: a folder per realization, a file per station."""
