"""The pages, in a real browser."""

import routebound


def column(tab, table, position):
    rows = f"[...document.querySelectorAll('#{table} tbody tr')]"
    return tab.value(f"{rows}.map(row => row.cells[{position}].textContent)")


def assert_self_contained(tab, path, pictures):
    assert tab.requests() == [path.as_uri()]
    assert tab.complaints() == []
    assert not tab.value("document.querySelectorAll('img, h1 b, td b, td script').length")
    sizes = tab.value(
        "[...document.querySelectorAll('svg:not(#map *)')].map(s => s.getBBox().height)"
    )
    assert len(sizes) == pictures
    assert min(sizes) > 100


def test_the_report_works_offline_and_sorts(tab, report, odd_names):
    tab.open(report / "report.html")
    assert_self_contained(tab, report / "report.html", pictures=6)
    assert column(tab, "runs", 0)[::2] == list(odd_names[:3])
    assert odd_names[3] in tab.value("document.querySelector('#bounds svg').textContent")

    headings = "[...document.querySelectorAll('#runs th button')]"
    position = tab.value(f"{headings}.findIndex(button => button.textContent === 'root bound')")
    tab.value(f"{headings}[{position}].click()")
    assert column(tab, "runs", position) == ["†9", "70", "80", "99", "100", ""]
    tab.value(f"{headings}[{position}].click()")
    assert column(tab, "runs", position) == ["100", "99", "80", "70", "†9", ""]


def test_the_page_of_one_result_shows_names_as_text(tab, bus_result, odd_names, tmp_path):
    routebound.plot(bus_result, tmp_path / "plan.html")
    tab.open(tmp_path / "plan.html")
    assert_self_contained(tab, tmp_path / "plan.html", pictures=1)
    assert tab.value("document.title") == "</title><img src=x>: regret"
    driven = " ".join(column(tab, "routes", 5))
    assert all(name in driven for name in odd_names)
