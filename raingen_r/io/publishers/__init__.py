"""The files of weather services and of SWAT, each read by its publisher's own rules."""
