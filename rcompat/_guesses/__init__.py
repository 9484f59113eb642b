"""Every guess about what a user's table means. The reader, the functions and the commands all ask here.

A guess is taken only if the data confirm it: a level called Sum is a total only if it sums up the others.
Where two readings fit, the caller stops or warns, and names the option that settles it.

==============  =========================================================================
`cells`         Whether a cell is a number, missing or a word
`encoding`      The code page of text that does not say
`separator`     What separates the fields of a text file
`header`        Which row names the columns, and which further rows are headings
`text`          Whether a column is labels, or numbers that are oddly written
`ids`           Which columns label the rows
`dates`         Which columns are dates
`labels`        Blank labels, the blanks that merged cells leave, and labels that mean "none"
`summaries`     Rows and columns of a wide table that sum up the others, under `summary_words`
`margins`       Levels of a table of counts that sum up the others
`two_way`       Percentages among counts, and strata that hide in a two-way table
`copies`        Variables that are in both of two sets
`counts`        The column that counts the observations of each row
`strata`        Which variables of a table are its rows, its columns and its strata
`flat_tables`   Wide tables of counts with several variables down the side
==============  =========================================================================
"""
