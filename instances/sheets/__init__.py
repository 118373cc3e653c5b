"""Workbooks and folders of CSV files, read and written by a problem's table schema."""
