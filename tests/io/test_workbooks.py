import re
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

from mshst import read_problem

FAULTS = [["Pump faults"], [], ["fault", "hum", "flow"], ["rust", 0.125, "1.5"], ["rot", 1, 2]]
OTHER = [["fault", "smell"], ["rust", 0.2], ["rot", 0.9]]


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()  # its first sheet stays empty
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_only_sheet_with_numbers_is_read(save):
    problem = read_problem(save(About=[["Made in", "the lab"]], Faults=FAULTS), "normal")
    assert (problem.hypotheses, problem.actions) == (("rust", "rot"), ("hum", "flow"))
    assert [family.mean.tolist() for family in problem.families] == [[0.125, 1], [1.5, 2]]


def test_a_decimal_comma_applies_to_text_and_leaves_numbers_alone(save):
    path = save(Faults=[["fault", "hum"], ["rust", 1.125], ["rot", "2,5"]])
    assert read_problem(path, "normal", decimal=",").families[0].mean.tolist() == [1.125, 2.5]


def test_one_of_several_sheets_must_be_chosen(save):
    path = save(Faults=FAULTS, Other=OTHER)
    for sheet in "Other", 2:
        assert read_problem(path, "normal", sheet=sheet).actions == ("smell",)
    for sheet in None, "Third", 7:
        with pytest.raises(ValueError, match="sheet must name one of .*'Faults', 'Other'"):
            read_problem(path, "normal", sheet=sheet)


@pytest.mark.parametrize(
    ("value", "cause"), [("=B2/2", "the formula has no stored result"), ("#DIV/0!", "'#DIV/0!'")]
)
def test_a_formula_without_a_number_is_not_a_gap(save, value, cause):
    with pytest.raises(ValueError, match=f"row 3, column 2: {cause}"):
        read_problem(save(Faults=[*OTHER[:2], ["rot", value]]), "normal", unlisted=0)


def test_the_size_limit_counts_the_unpacked_bytes(save):
    path = save(Faults=FAULTS)
    with pytest.raises(ValueError, match="unpacks to"):
        read_problem(path, "normal", max_bytes=path.stat().st_size)


def test_the_missing_library_is_named(save, monkeypatch):
    path = save(Faults=FAULTS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="'excel'.*pip install openpyxl"):
        read_problem(path, "normal")


def test_a_text_file_has_no_sheets(read):
    with pytest.raises(ValueError, match="not a workbook"):
        read("h,x\na,1\nb,2\n", sheet=0)


def test_a_merged_cell_fills_its_range_unless_it_is_a_title(save):
    path = save(Faults=[["Pumps"], ["fault", "x", "y", "z"], ["a", 0.1, 0.9, 0.3], ["b", 0.2]])
    book = openpyxl.load_workbook(path)
    for cells in "A1:D1", "C3:C4":
        book["Faults"].merge_cells(cells)
    book.save(path)
    families = read_problem(path, "bernoulli", unlisted=0.01).families
    assert [family.p.tolist() for family in families] == [[0.1, 0.2], [0.9, 0.9], [0.3, 0.01]]


def test_the_merged_index_that_pandas_writes(tmp_path):
    index = pd.MultiIndex.from_product([["rust", "rot"], ["hum", "smell"]], names=["fault", "test"])
    pd.DataFrame({"p": [0.1, 0.2, 0.3, 0.4]}, index).to_excel(tmp_path / "long.xlsx")
    families = read_problem(tmp_path / "long.xlsx", "bernoulli").families
    assert [family.p.tolist() for family in families] == [[0.1, 0.3], [0.2, 0.4]]


def edited(path, change):
    """The workbook, with a function applied to the XML of each of its parts."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, change(name, xml))
    return path


def with_result(path, result, settings):
    """Store a result for each formula, and these settings for the calculation."""

    def change(name, xml):
        xml = re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{result}</v>", xml)
        return re.sub(r"<calcPr.*?/>", f"<calcPr {settings}/>", xml)

    return edited(path, change)


@pytest.mark.parametrize("formula", ["=3/4", '=IF(A1="","",0.75)'])
@pytest.mark.parametrize("mark", ['fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"'])
def test_a_placeholder_for_a_result_is_not_read_as_zero(save, formula, mark):
    rows = [["fault", "a", "b"], ["x", formula, 0], ["y", 0.2, 1]]
    path = with_result(save(Faults=rows), 0, mark)
    with pytest.raises(ValueError, match="row 2, column 2: the formula has no stored result"):
        read_problem(path, "bernoulli")
    assert read_problem(path, "bernoulli", ignore="a").families[0].p.tolist() == [0, 1]


@pytest.mark.parametrize(("result", "mark"), [(0, 'calcId="1"'), (0.75, 'fullCalcOnLoad="1"')])
def test_a_real_result_is_read(save, result, mark):
    path = with_result(save(Faults=[["fault", "a"], ["x", "=B9"], ["y", 0.2]]), result, mark)
    assert read_problem(path, "bernoulli").families[0].p.tolist() == [result, 0.2]


@pytest.mark.parametrize(
    ("part", "damage"),
    [
        ("sheet2", lambda xml: xml[:-40]),
        ("sheet2", lambda xml: xml.replace("<v>0.2</v>", "<v>x</v>")),
        ("sheet2", lambda xml: xml.replace('r="B2"', 'r="2B"')),
        ("workbook", lambda xml: xml[:-40]),
        ("styles", lambda xml: ""),
    ],
)
def test_a_damaged_workbook_is_called_so(save, part, damage):
    path = edited(save(Other=OTHER), lambda name, xml: damage(xml) if part in name else xml)
    with pytest.raises(ValueError, match="not a sound .xlsx workbook"):
        read_problem(path, "normal")


def test_formatted_empty_cells_are_no_part_of_the_table(save):
    far = "".join(f'<row r="{n}"><c r="XFD{n}" s="0"/></row>' for n in range(4, 20_004))
    path = edited(
        save(Other=OTHER),
        lambda _, xml: xml.replace("</row></sheetData>", f"</row>{far}</sheetData>"),
    )
    assert read_problem(path, "normal").families[0].mean.tolist() == [0.2, 0.9]
    edited(path, lambda _, xml: xml.replace('XFD20003" s="0"/>', 'XFD20003"><v>1</v></c>'))
    with pytest.raises(ValueError, match="spans 20,003 rows of 16,384 cells.*max_bytes"):
        read_problem(path, "normal")


def test_a_formula_that_may_give_empty_text_is_no_gap_until_it_is_calculated(save):
    path = save(Faults=[["fault", "a", "b"], ["x", '=IF(C2="","",3/4)', 1], ["y", 0.2, 0]])
    with pytest.raises(ValueError, match="no stored result"):
        read_problem(path, "bernoulli", unlisted=0.01)
    calculated = with_result(path, "", 'calcId="1"')
    assert read_problem(calculated, "bernoulli", unlisted=0.01).families[0].p[0] == 0.01


def test_a_stray_cell_far_out_on_another_sheet_does_no_harm(save):
    book = openpyxl.load_workbook(path := save(Other=OTHER))
    book.active["XFD5001"] = "x"
    book.save(path)
    assert read_problem(path, "normal").actions == ("smell",)
