# What validation/session.py calls in R. A case's inputs arrive serialized, so data is never parsed as code.
list(
  installed = function(package) nzchar(system.file(package = package)),

  older = function(name, version) (if (name == "R") getRversion() else utils::packageVersion(name)) < version,

  run = function(package, code, unstable_rule, inputs, fingerprint) {
    attached <- search()
    grDevices::pdf(NULL)
    on.exit({
      grDevices::graphics.off()
      # A package left attached would mask the functions of the next case.
      for (name in setdiff(search(), attached)) suppressWarnings(detach(name, character.only = TRUE, force = TRUE))
    })
    scope <- list2env(unserialize(inputs), parent = globalenv())
    utils::capture.output(suppressMessages(suppressWarnings({
      library(package, character.only = TRUE)
      set.seed(1)
      answer <- eval(parse(text = code, keep.source = FALSE), scope)
      unstable <- eval(parse(text = unstable_rule, keep.source = FALSE), list(answer = answer), scope)
    })))
    list(
      answer = answer,
      package = package,
      version = utils::packageDescription(package)$Version,
      r_version = paste(R.version$major, R.version$minor, sep = "."),
      blas = basename(extSoftVersion()[["BLAS"]]),
      lapack = paste(La_version(), basename(La_library())),
      call = code,
      unstable = unstable,
      unstable_rule = unstable_rule,
      inputs = unserialize(fingerprint)
    )
  },

  save = function(record, path) {
    partial <- paste0(path, ".partial")
    saveRDS(record, partial, compress = "xz")
    file.rename(partial, path)
  }
)
