# Writes the R, SPSS, Stata and SAS files of this folder, from made-up data. Run it in this folder.
# The zstd file needs R 4.5 or later, and the others haven, bit64, data.table and rlang.

trial <- as.data.frame(as.table(array(c(16, 5, 11, 20, 12, 7, 16, 19), c(2, 2, 2),
  list(arm = c("drug", "placebo"), outcome = c("yes", "no"), centre = c("A", "B")))))

if (getRversion() >= "4.5") saveRDS(trial, "zstd.rds", compress = "zstd")
if (!requireNamespace("haven", quietly = TRUE)) quit()

# All that a fitted model is made of, before and after the table. A real one would hold its package's code.
compiled <- compiler::cmpfun(function(x, n = 2, ...) {
  inner <- function(y = stop("none"), ...) switch(y, a = , b = sum(x, ...), y ~ x)
  for (i in seq_len(n)) x[i] <- inner(x[i]) + inner(x[i])
  x
})
marked <- quote(f(g(1), y = 2))
attr(marked, "note") <- "a call with an attribute"
pairs <- as.pairlist(list(a = 1, b = quote(z)))
attr(pairs, "note") <- "a pairlist with an attribute"
with_marks <- compiler::compile(bquote(list(quote(.(marked)), .(pairs))))
scope <- (function(first, absent, ...) environment())(1 + 2, , 3, 4)
scope$self <- scope
delayedAssign("later", stop("never"), assign.env = scope)
places <- list(globalenv(), baseenv(), emptyenv(), .BaseNamespaceEnv, asNamespace("stats"),
  as.environment("package:stats"))
weak <- rlang::new_weakref(scope, 1)
setClass("Box", representation(content = "numeric"))
box <- new("Box", content = 1)
long_formula <- reformulate(rep("x", 3000), "y", env = globalenv())
long_pairlist <- as.pairlist(rep(list(1), 3000))
nested <- Reduce(function(inner, i) list(inner), 1:600, 1)
odds_and_ends <- list(as.raw(0:255), 1i, sum, `if`, expression(a + b), new("externalptr"))
sequence <- 1:2e9
study <- list(fit = lm(Freq ~ arm, trial), data = data.table::as.data.table(trial), nested = nested)
before <- c("compiled", "with_marks", "scope", "places", "weak", "box", "long_formula", "long_pairlist",
  "odds_and_ends", "sequence", "study")
suppressWarnings({
  save(list = c(before, "trial", "nested"), file = "models.RData", compress = "xz")
  save(list = c(before, "trial", "nested"), file = "models_ascii.RData", compress = "xz", ascii = TRUE)
})
connection <- gzfile("native.rds", "wb")
writeBin(serialize(list(scope = scope, trial = trial), NULL, xdr = FALSE, refhook = function(e) "kept"), connection)
close(connection)

saveRDS(data.frame(id = 1:2e9), "sequence.rds")

words <- data.frame(word = rep(c("a", NA, "", "cr\u00e8me ?\\", strrep("long", 40)), c(2100, 1, 1, 1, 1000)))
words$x <- c(0.1, NA, -Inf, seq_len(nrow(words) - 3) %% 2)
saveRDS(words, "words.rds", compress = "xz")
saveRDS(words, "words_ascii.rds", ascii = NA, compress = "xz")

times <- data.frame(
  until = as.Date(c("9999-12-31", "1500-03-01", NA)),
  at = as.POSIXct(c("2020-07-01 23:30", "2020-01-01 23:30", NA), "America/New_York"),
  here = .POSIXct(c(1593660600, 0, NA), ""),
  wait = as.difftime(c(1.5, 30, NA), units = "hours"),
  big = bit64::as.integer64(c("9007199254740993", "-5", "7")),
  big_or_na = bit64::as.integer64(c("9007199254740993", "-5", NA)),
  small_or_na = bit64::as.integer64(c(3, -5, NA))
)
# The first is the second half past one of that night.
times$clock <- as.POSIXlt(.POSIXct(c(1604212200, 1593660600, NA), "America/New_York"))
saveRDS(times, "times.rds")
saveRDS(times$until, "dates.rds")

odd <- data.frame(a = 1:3, items = I(list(1, "b", 3:4)), root = c(1i, 2i, 3i))
odd$inner <- data.frame(x = 4:6, items = I(list(1, 2, 3)))
odd$m <- matrix(1:6, 3, dimnames = list(NULL, c("u", "v")))
saveRDS(odd, "odd_columns.rds")

survey <- data.frame(
  dose = haven::labelled_spss(c(3, 1, 2, 9, NA, 1), c(none = 1, low = 2, high = 3, toxic = 4, refused = 9), 9),
  liking = haven::labelled(c(1, 5, 9, 4, 7, 2), c(dislike = 1, like = 9)),
  weight = haven::labelled_spss(c(61.5, 997, 70, 999, 82, 55), c(refused = 999), na_range = c(990, Inf)),
  sex = haven::labelled_spss(c("m", "f", "x", "f", "", "m"), c(male = "m", female = "f"), "x")
)
saveRDS(survey, "survey.rds")
haven::write_sav(survey, "survey.sav")
haven::write_sav(survey, "survey.zsav", compress = "zsav")
refused <- haven::tagged_na("r")
haven::write_dta(data.frame(
  dose = haven::labelled(c(3, 1, 2, refused, NA, 1), c(none = 1, low = 2, high = 3, toxic = 4, refused = refused)),
  liking = survey$liking,
  weight = haven::labelled(c(61.5, haven::tagged_na("a"), 70, refused, 82, 55), c(refused = refused))
), "survey.dta")

haven::write_sav(trial, "trial.sav")
haven::write_dta(trial, "trial.dta")
haven::write_dta(trial, "trial_8.dta", version = 8)
as_text <- transform(trial, arm = paste(arm), outcome = paste(outcome), centre = paste(centre))
haven::write_xpt(as_text, "trial_5.xpt", version = 5, name = "trial")
haven::write_xpt(as_text, "trial_8.xpt", version = 8, name = "trial")
write_sas_gz <- function(table, name) {
  suppressWarnings(haven::write_sas(table, plain <- tempfile()))
  connection <- gzfile(name, "wb")
  writeBin(readBin(plain, "raw", 1e6), connection)
  close(connection)
}
write_sas_gz(as_text, "trial.sas7bdat.gz")
write_sas_gz(data.frame(dose = structure(c(2, 1, 2), format.sas = "DOSE")), "formatted.sas7bdat.gz")
