"""Finding one gauge's mean flows in a file, whatever its layout.

`hydrology.flow.read_flow` goes through these modules in order:

    formats      the file, as rows of cells
    calendars    each value's date in one cell, where a yearbook spreads it over a table
    block        the dated rows, apart from the notes around them (with `rows` and `header`)
    record       of those, the rows of one series at one gauge
    columns      its columns of dates and of flows
    metadata     that column's quantity, statistic and unit (`flow_units` parses the unit)
    dates        the dates, in one order of day and month

`vocabulary` holds the words that they know, in every language.
"""
