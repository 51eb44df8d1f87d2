"""From bytes to rows and objects: JSON, tables and workbooks."""
