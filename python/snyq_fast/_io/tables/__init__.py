"""Tables: from CSV, xlsx, Parquet or arrays to typed columns, and back."""
