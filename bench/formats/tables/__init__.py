"""Read instances of any problem from tables: CSV files, workbooks and JSON records.

`reader` is the entry point. It cuts a file into rows (`sheet`, `workbook`, `records`), decides which problem they are
for (`choice`), and fills that problem's fields from the columns (`fields`). Whatever is particular to one problem is
data in a `TableLayout`, which the problem declares with `layout.declare_table`.
"""
