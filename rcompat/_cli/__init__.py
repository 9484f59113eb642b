"""What the three commands share. A package's ``_cli/commands.py`` looks like this::

    @click.group(cls=Commands)
    def main() -> None: ...

    @main.command()
    @click.argument("x_file")
    @click.argument("y_file")
    @click.option("--jobs", "n_jobs", type=int)
    @reader_options
    @output_options
    def tune(x_file: str, y_file: str, n_jobs: int | None, reader: Reader, output: Output) -> None:
        X, Y = matched_variables(*reader.tables(x_file, y_file))
        result = pycca.tune(X, Y, n_jobs=n_jobs)
        output.report(result, tables={"surface": result.mat}, figures={"surface": lambda: plot(result)})

Give an option's parameter the name of the keyword that it stands for, as ``n_jobs`` above. Messages about
that keyword then name the option (`rcompat._base.keywords`).

One file is ``reader.table(path)``; `rcompat._reading` says how to take columns from it. Raise `InputError`
or ``click.UsageError`` for a user's mistake, and call `warn` for advice: `Commands` prints each as one line.
`reader_options` takes the names --sep, --decimal, --encoding, --header, --skip, --na, --id, --sheet and
--object.
"""
