# One measurement of R code, by the rule of worker.py. The one argument is the folder that holds the job.
local({
  folder <- commandArgs(trailingOnly = TRUE)
  job <- readRDS(file.path(folder, "job.rds"))
  scope <- list2env(readRDS(file.path(folder, "inputs.rds")), parent = globalenv())
  scope$threads <- job$threads
  grDevices::pdf(NULL)
  library(job$package, character.only = TRUE)
  eval(parse(text = job$setup), scope)
  code <- parse(text = job$r)

  peak_mb <- function() {
    if (!file.exists("/proc/self/status")) return(NA_real_)
    as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e6
  }

  times <- numeric()
  found <- list()
  while (!length(times) || sum(times) < if (length(times) >= 3) job$least_seconds else job$most_seconds) {
    set.seed(1)
    run <- new.env(parent = scope)
    started <- Sys.time()
    run$result <- eval(code, run)
    times <- c(times, as.numeric(Sys.time() - started, units = "secs"))
    if (!length(found)) found <- list(peak_mb = peak_mb(), answer = eval(parse(text = job$answer), run))
  }
  found <- c(found, seconds = min(times), first_seconds = times[1])
  saveRDS(found, file.path(folder, "found.rds"), compress = FALSE)
})
