import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.browsing import press

pytestmark = pytest.mark.browser

# A logger that was restarted with a further channel, so that the reader cannot tell which table is meant.
RESTARTED = (
    "Synthetic rig <b>7</b>\ntime,load\ns,kN\n0,0\n"
    + "".join(f"{t},{-9999 if t == 30 else 4 + t % 2}\n" for t in range(1, 62))
    + "62,5,20.5\n63,4,20.6\n64,5\n"
)


def line(page, number):
    return page.locator(f"[data-line='{number}']")


def test_a_refused_file_is_cured_by_clicks_in_one_new_version(site, visit, shoot):
    (api,) = site.accounts("lead")
    api.post("studies/", name="Rig")
    refused = api.finished("datasets/", api.upload(RESTARTED, study=1, source="system"))
    assert refused["status"] == "failed"
    page = visit(site, "lead", viewport={"width": 390, "height": 800}, color_scheme="dark")
    page.goto("/datasets/1/")
    expect(line(page, 1)).to_contain_text("Synthetic rig <b>7</b>")

    line(page, 3).click()
    press(page, "Names")
    expect(page.get_by_label("Header line")).to_have_value("3")
    line(page, 3).click()
    press(page, "Units")
    expect(page.get_by_label("Header line")).to_have_value("")
    for key in ("ArrowUp", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    for number, choice in ((5, "First row"), (65, "Last row")):
        line(page, number).click()
        press(page, choice)
    marks = {2: "Names", 3: "Units", 4: "Left out", 5: "First row", 6: "Data", 65: "Last row", 66: "Left out"}
    assert {number: line(page, number).locator(".taken").inner_text() for number in marks} == marks
    line(page, 6).click()
    shoot(page, "lines-chosen")
    violations = Axe().run(page).response["violations"]
    assert [found["id"] for found in violations if found["impact"] in ("serious", "critical")] == []
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")

    press(page, "Read it again")
    press(page, "Mark missing")
    expect(page.get_by_role("row", name=re.compile(r"^load \(kN\)"))).to_contain_text("4.5167")
    newest, *earlier = api.get("datasets/")["results"]
    lines = {"header_line": 2, "units_line": 3, "first_line": 5, "last_line": 65}
    assert (newest["options"], newest["rows"], len(earlier)) == (lines | {"fill_values": ["load=-9999"]}, 61, 2)
