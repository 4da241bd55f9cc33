from pathlib import Path

from playwright.sync_api import expect

from tests.networks import monthly_network


def test_the_data_page_validates_on_request(visit, examples_url, tmp_path):
    monthly_network(stations=10, years=8)[1][["tmax"]].to_dataframe().to_csv(tmp_path / "mine.csv")
    visitor = visit(examples_url + "?page=data").ready()
    page = visitor.page
    page.locator("input[type=file]").first.set_input_files(tmp_path / "mine.csv")
    expect(page.get_by_text("10 stations, 1950")).to_be_visible()
    visitor.ready().click("Validate")
    expect(page.get_by_text("3 trials ran")).to_be_visible()
    visitor.ready().click("Kriging", role="tab")
    expect(page.get_by_text("their four seasons kriged")).to_be_visible()
    visitor.ready().page.get_by_text("their four seasons kriged").evaluate(
        "line => line.scrollIntoView({block: 'center'})"
    )
    page.screenshot(path=tmp_path / "validation.png")
    assert "Validation of mine.csv" in Path(visitor.download("Validation", "HTML").path()).read_text(encoding="utf-8")
