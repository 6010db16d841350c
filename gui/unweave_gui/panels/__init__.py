"""The controls, tables and messages around the plots."""
