"""From a gauge record to scenarios and allowances.

`flow.read_flow` reads a record in five steps, with the words in `gauge_words`:

    formats      the file, as rows of cells
    calendars    each value's date, in one cell
    block        the dated rows, apart from the notes around them
    gauge        of those, one gauge's column of mean flows
    meaning      what the file says of that column: quantity, statistic and unit

`years` and `allowances` then make the tables, and `basin` puts them into a case.
"""
