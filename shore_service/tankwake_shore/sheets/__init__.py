"""The one place that reads and writes spreadsheets: CSV, TSV, plain text, xlsx, xlsm, xls and PDF."""
