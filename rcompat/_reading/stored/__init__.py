"""Files that store names and types with their columns: those of R, SPSS, Stata and SAS, and Parquet."""
