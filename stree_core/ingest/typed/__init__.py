"""Tables whose columns have types: Parquet, Arrow, DataFrames and database files."""
