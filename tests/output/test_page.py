"""The weekly page in a real browser, and the same charts as an image."""

import csv
import datetime as dt
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from fluwatch.api import monitoring, prediction
from fluwatch.api.request import Request
from fluwatch.errors import FitError
from fluwatch.output.bulletin.standing import Findings
from fluwatch.output.reports.monitor import MonitorReport
from fluwatch.parallel import Workers
from tests.support import ILI, ROOT, changed, simulated, unavailable, write_series

POSITIVITY = ROOT / "sample_data/positivity.csv"
LEVELS = ["baseline", "low", "medium", "high", "very high"]
WIDTHS = (1200, 360)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        unavailable("Chromium not found: install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


def opened(browser, width):
    """Every page stands alone, runs nothing and fits its screen."""
    page, requests, dialogs = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("request", requests.append)
    page.on("dialog", dialogs.append)
    page.goto(Path("p.html").resolve().as_uri())
    page.evaluate("document.querySelectorAll('section details').forEach(each => each.open = true)")
    assert (len(requests), dialogs, page.locator("script").count()) == (1, [], 0)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def read_off(figure):
    """A chart as a reader takes it: each path's heights, and each band's top, by the labels of the axis."""
    found = figure.evaluate(
        """figure => {
        const all = selector => [...figure.querySelectorAll(selector)];
        const top = each => each.getBoundingClientRect().top;
        const points = path => path.getAttribute("d").match(/-?[\\d.]+ -?[\\d.]+/g).map(pair =>
            new DOMPoint(...pair.split(" ").map(Number)).matrixTransform(path.getScreenCTM()).y);
        return {
            ticks: all(".y").map(each => [top(each), Number(each.textContent)]),
            paths: Object.fromEntries(all("path").map(each => [each.classList[0], points(each)])),
            zones: Object.fromEntries(all(".zone").map(each => [each.textContent, [top(each)]])),
        };
    }"""
    )
    scale = np.polyfit(*np.transpose(found["ticks"]), 1)
    return {name: np.polyval(scale, each) for name, each in (found["paths"] | found["zones"]).items()}


def test_the_page_shows_what_the_tables_hold(fluwatch, browser):
    weeks = fluwatch("monitor", POSITIVITY, "--html", "p.html").rows
    latest = {row["series"]: row for row in weeks}
    north = [row for row in weeks if row["series"] == "North"]
    ahead = [row for row in fluwatch("forecast", POSITIVITY, "--level", 80).rows if row["series"] == "North"]
    season = fluwatch("seasons", POSITIVITY, "--where", "region=North").rows[-1]
    with POSITIVITY.open() as file:
        history = [float(row["percent_positive"]) for row in csv.DictReader(file) if row["region"] == "North"]
    waves, alarms = (sum(row[column] == "true" for row in latest.values()) for column in ("wave", "alarm"))

    for width in WIDTHS:
        page = opened(browser, width)
        assert page.inner_text(".masthead b") == "Week ending 22 February 2025"
        assert re.findall(r"\d+", page.inner_text("h1")) == [str(waves), "5", str(alarms)]
        lines = page.locator(".lines tbody tr")
        assert lines.first.locator("th").inner_text() == "North"
        assert lines.last.bounding_box()["y"] < 760
        for line in lines.all():
            row, visible = latest[line.locator("th").inner_text()], line.inner_text()
            assert float(re.search(r"([\d.]+)%", visible)[1]) == pytest.approx(float(row["value"]), rel=0.006)
            assert row["activity"] in visible and row["trend"] in visible
            assert ("ALARM" in visible, "since" in visible) == (row["alarm"] == "true", row["wave"] == "true")
            target = page.locator(line.locator("a").get_attribute("href"))
            assert target.locator("h2").inner_text().startswith(row["series"])

        card = page.locator("section").first
        chart, near = read_off(card.locator("figure").first), {"abs": 0.7}
        assert card.locator(".plot").first.bounding_box()["width"] > min(0.6 * width, 350)
        so_far = len(chart["bold"])
        assert chart["bold"] == pytest.approx(history[-so_far:], **near)
        assert chart["line"][:so_far] == pytest.approx(history[-so_far - 52 : -52], **near)
        assert chart["thin"][:so_far] == pytest.approx(history[-so_far - 104 : -104], **near)
        assert len(chart["bar"]) == sum(row["wave"] == "true" for row in north[-so_far:])
        alarmed = [float(row["value"]) for row in north[-so_far:] if row["alarm"] == "true"]
        assert chart["squares"] == pytest.approx(alarmed, **near)
        lower, median, upper = (
            [float(row[key]) for row in ahead] for key in ("lower_80", "median", "upper_80")
        )
        assert chart["dashed"][1:] == pytest.approx(median, **near)
        assert chart["band"][1:-1] == pytest.approx(lower + upper[::-1], **near)
        tops = [chart[level][0] for level in ("baseline", "low", "medium", "high")]
        limits = [float(season[key]) for key in ("epidemic_threshold", "medium", "high", "very_high")]
        assert tops == pytest.approx(limits, **near)

        def numbers(selector, card=card):
            return [
                float(each) for each in re.findall(r"([\d.]+)%", card.locator(selector).first.inner_text())
            ]

        usual, threshold = float(north[-1]["usual"]), float(north[-1]["threshold"])
        assert numbers(".caption") == pytest.approx([usual, median[-1], lower[-1], upper[-1]], rel=0.05)
        assert "Forecast for 22 Mar" in card.inner_text()
        assert numbers("details p") == pytest.approx([*limits, threshold], rel=0.006)
        dots = page.locator(".overview svg").first.locator("path").first.get_attribute("d")
        assert re.findall(r"M(\d+)", dots) == [
            str(at) for at, row in enumerate(north) if row["alarm"] == "true"
        ]

    strip = page.locator(".overview svg").first.locator("rect").all()
    levels = [each.get_attribute("class") for each in strip for _ in range(int(each.get_attribute("width")))]
    assert levels == [f"a{LEVELS.index(row['activity'])}" for row in north]
    downs = [int(each) for each in re.findall(r"\d+", lines.first.locator("path").get_attribute("d"))[3::2]]
    assert np.corrcoef(downs, history[-26:])[0, 1] < -0.99
    page.emulate_media(media="print")
    assert page.locator(".lines thead").is_visible()


def test_one_series_has_its_months_in_place_and_the_sum_in_the_details(fluwatch, browser):
    fluwatch("monitor", ILI, "--html", "p.html", "--horizon", 0)
    for width in WIDTHS:
        page = opened(browser, width)
        assert page.locator(".tiles dd").first.inner_text() == "6.44%"
        assert "CUSUM" in page.inner_text("section details")
        page.evaluate("document.querySelector('details').open = false")
        assert not re.search(r"CUSUM|\bh =|[Ii]ntensity|[Ff]orecast", page.inner_text("body"))
        boxes = [
            page.locator("section > figure .x span", has_text=month).first.bounding_box()
            for month in ("Jan", "Mar")
        ]
        january, march, now = (
            box["x"] + box["width"] / 2 for box in (*boxes, page.locator("path.points").bounding_box())
        )
        days = (dt.date(2025, 2, 22) - dt.date(2025, 1, 1)).days
        assert 59 * (now - january) / (march - january) == pytest.approx(days, abs=1.5)


def test_names_stay_text_and_a_shared_rise_comes_first(fluwatch, browser):
    names = ['<img src="x" onerror="alert(1)">' + "long" * 20, "income_$25k_$50k"]
    panel = [changed(simulated(170, seed, name=name), -1, 0.2) for seed, name in enumerate(names)]
    data = write_series(Path("d.csv"), *panel, simulated(165, 2, name="Behind"))
    fluwatch("monitor", data, "--joint", "--horizon", 0, "--html", "p.html", "--plot", "p.svg")
    assert f"<!-- {names[1]} -->" in Path("p.svg").read_text()
    for width in WIDTHS:
        page = opened(browser, width)
        titles = page.locator("section h2").all_inner_texts()
        assert (titles[0], titles[3]) == ("(all) ALARM", "Behind")
        assert set(titles[1:3]) == {f"{name} ALARM" for name in names}
        assert "1 of 3 series did not report this week: Behind." in page.inner_text(".lead")
        assert page.locator(".lines").last.locator("tbody th").inner_text().startswith("Behind\nlast on ")


def test_a_series_whose_forecast_fails_keeps_its_chart_and_its_name(fluwatch, monkeypatch):
    asked = []

    def fail(workload, steps):
        asked.append(steps)
        raise FitError("it would not converge.")

    monkeypatch.setattr(prediction, "forecast_panel", fail)
    data = write_series(Path("d.csv"), simulated(170, name="income_$25k_$50k"))
    fluwatch("monitor", data, "-o", "out", "--format", "table")
    fluwatch("monitor", data, "--horizon", 6, "--html", "p.html", "--plot", "p.svg")
    assert asked == [6]
    assert "There is no forecast: it would not converge." in Path("p.html").read_text()
    assert 'class="bold"' in Path("p.html").read_text()
    assert "<!-- income_$25k_$50k: " in Path("p.svg").read_text()


def test_a_wild_value_is_marked_and_does_not_flatten_the_chart(fluwatch, browser):
    Path("d.csv").write_text(re.sub(r"(2024-11-02),.*", r"\1,99", ILI.read_text()))
    fluwatch("monitor", "d.csv", "--html", "p.html", "--horizon", 0)
    page = opened(browser, 1200)
    assert "doubtful" in page.inner_text("figure .legend")
    assert read_off(page.locator("figure").first)["rings"] < 10
    assert "2024-11-02" in page.inner_text("ul.problems")


def test_three_thousand_series_fit_in_five_megabytes_and_lead_with_the_worst(fluwatch, browser):
    with monitoring.monitor(Request(POSITIVITY, workers=Workers(1)), monitoring.MonitorOptions()) as report:
        found, by_name = report.findings, {each.name: each for each in report.results}
    results, situations = [], {}
    for at in range(3200):
        name, model = f"State {at % 50}/County {at}", by_name["North" if at == 3000 else "South"]
        series = replace(model.series, name=name, values=model.series.values + at * 1e-6)
        results.append(replace(model, series=series))
        situations[name] = replace(found.situations[model.name], series=series)
    batch = replace(report.batch, results=results)
    Path("p.html").write_bytes(
        MonitorReport(batch, Findings(found.config, situations, {}), lambda _: {}).page()
    )
    assert Path("p.html").stat().st_size < 2.5e6

    page = opened(browser, 360)
    assert page.locator("tbody th").first.inner_text() == "State 0/County 3000"
    assert page.locator(".group tbody tr").count() == 3200
    assert page.locator(".group summary").first.inner_text().endswith("64 series: 1 in a wave, 1 in alarm")
    assert page.locator(".levels p span").all_inner_texts() == ["1 very high", "3,199 baseline"]
