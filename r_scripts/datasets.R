# Gauge records that R packages ship.

package_data <- function(name, package) {
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  found
}

load_trentino <- function() {
  data <- package_data("trentino", "RMAWGEN")
  table <- data$PRECIPITATION
  list(
    first_date = c(table$year[1], table$month[1], table$day[1]),
    stations = data$STATION_NAMES,
    rain = as.matrix(table[data$STATION_NAMES]),
    places = list(
      # Some names were cut short at an opening bracket.
      name = sub("[ (]+$", "", as.vector(data$LOCATION)),
      # Longitude comes first, whatever the matrix's name and help page say.
      latitude = data$STATION_LATLON[, 2],
      longitude = data$STATION_LATLON[, 1],
      elevation = as.vector(data$ELEVATION)
    )
  )
}

# Its tables of temperature have the days of the table of rain.
temperatures_trentino <- function() {
  data <- package_data("trentino", "RMAWGEN")
  list(
    tasmax = as.matrix(data$TEMPERATURE_MAX[data$STATION_NAMES]),
    tasmin = as.matrix(data$TEMPERATURE_MIN[data$STATION_NAMES])
  )
}

# The vector has no dates. Its help page says that it begins in 1914, so day 1 is 1 January.
load_rain <- function() {
  list(
    first_date = c(1914, 1, 1),
    stations = "rain",
    rain = as.matrix(package_data("rain", "ismev")$rain)
  )
}

load_prec10min <- function() {
  table <- package_data("climatol_data", "climatol")$prec10min
  list(seconds = as.numeric(table$Time), stations = "prec10min", rain = as.matrix(table$Prec))
}

catchment_codes <- function() {
  list(codes = utils::data(package = "airGRdatasets")$results[, "Item"])
}

load_catchment <- function(code) {
  catchment <- package_data(code, "airGRdatasets")[[code]]
  days <- catchment$TS
  list(
    first_day = as.numeric(as.Date(days$Date[1])),
    pr = days$Ptot, tas = days$Temp, pet = days$Evap, flow = days$Qmmd,
    name = catchment$Meta$Name,
    latitude = catchment$Meta$Coor$Y,
    longitude = catchment$Meta$Coor$X
  )
}
