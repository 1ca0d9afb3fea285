"""Writes three fixtures as workbooks and Stata files into test-fixtures/forms/. Needs pandas and openpyxl.
Run from the repository's root: python3 scripts/reference/file-forms.py"""
import datetime
import pandas as pd

stamp = datetime.datetime(2026, 1, 1)
for name in ["us-crime", "penguins", "denmark-money"]:
    table = pd.read_csv(f"test-fixtures/{name}.csv", float_precision="round_trip")
    with pd.ExcelWriter(f"test-fixtures/forms/{name}.xlsx") as book:
        table.to_excel(book, sheet_name="data", index=False)
        table.to_excel(book, sheet_name="indented", startrow=3, startcol=1)
        book.sheets["indented"]["A1"] = "Table 1: the data"
    plain = table.rename(columns={"M.F": "M_F"})
    if name == "penguins":
        plain = plain.astype({"species": "category", "sex": "category", "bill_length_mm": "float32"})
        plain.to_stata(f"test-fixtures/forms/{name}-114.dta", version=114, byteorder=">", write_index=False, time_stamp=stamp)
    if name == "denmark-money":
        plain.to_stata(f"test-fixtures/forms/{name}-117.dta", version=117, convert_strl=["quarter"], write_index=False, time_stamp=stamp)
        plain["quarter"] = pd.PeriodIndex(plain["quarter"], freq="Q").to_timestamp()
    dates = {"quarter": "tq"} if "quarter" in plain else {}
    plain.to_stata(f"test-fixtures/forms/{name}-118.dta", version=118, convert_dates=dates, write_index=False, time_stamp=stamp)
