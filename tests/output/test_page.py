"""The weekly page in a real browser, and the same charts as an image."""

import csv
import datetime as dt
import io
import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from fluwatch.api import monitoring, prediction
from fluwatch.api.request import Request
from fluwatch.config.loading import load_config
from fluwatch.errors import FitError
from fluwatch.maps.gazetteer import known_places
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.output.reports.monitor import MonitorReport
from fluwatch.parallel import Workers
from fluwatch.series import Parts
from tests.output.made_up import FLU, RSV, feature, square, write_map
from tests.support import ILI, ROOT, changed, shared_file, simulated, unavailable, write_series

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
    passed = next(
        float(row["p_peak_passed"])
        for row in fluwatch("outlook", POSITIVITY).rows
        if row["series"] == "North"
    )
    with POSITIVITY.open() as file:
        history = [float(row["percent_positive"]) for row in csv.DictReader(file) if row["region"] == "North"]
    waves = sum(row["wave"] == "true" for row in latest.values())

    for width in WIDTHS:
        page = opened(browser, width)
        assert page.inner_text(".masthead b") == "Week ending 22 February 2025"
        assert f"A wave is under way in {waves} of 5 regions." in page.inner_text(".lead")
        assert '"percent_positive"' in page.inner_text(".subject")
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
        told = card.locator(".outlook").inner_text()
        assert f"{passed if 'passed' in told else 1 - passed:.0%} chance" in told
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
        assert "No report this week for Behind." in page.inner_text(".lead")
        assert page.locator(".lines").last.locator("tbody th").inner_text().startswith("Behind\nlast on ")


def test_a_series_whose_forecast_fails_keeps_its_chart_and_its_name(fluwatch, monkeypatch):
    asked = []

    def fail(workload, histories, steps):
        asked.append(steps)
        raise FitError("it would not converge.")

    monkeypatch.setattr(prediction, "forecast_panel", fail)
    data = write_series(Path("d.csv"), simulated(170, name="income_$25k_$50k"))
    fluwatch("monitor", data, "-o", "out", "--format", "table")
    fluwatch("monitor", data, "--horizon", 6, "--html", "p.html", "--plot", "p.svg")
    assert asked == [6]
    assert "There is no forecast: it would not converge." in Path("p.html").read_text()
    assert 'class="bold"' in Path("p.html").read_text()
    assert "income_$25k_$50k" in Path("p.svg").read_text()


def test_a_wild_value_is_marked_and_does_not_flatten_the_chart(fluwatch, browser):
    Path("d.csv").write_text(re.sub(r"(2024-11-02),.*", r"\1,99", ILI.read_text()))
    fluwatch("monitor", "d.csv", "--html", "p.html", "--horizon", 0)
    page = opened(browser, 1200)
    assert "doubtful" in page.inner_text("figure .legend")
    assert read_off(page.locator("figure").first)["rings"] < 10
    assert "2024-11-02" in page.inner_text("ul.problems")


@pytest.fixture(scope="module")
def sample():
    with monitoring.monitor(Request(POSITIVITY, workers=Workers(1)), monitoring.MonitorOptions()) as report:
        return report


def write_page(sample, regions, **settings):
    """`regions` gives each new series' parts the sample's region whose results it gets."""
    by_name, results = {each.name: each for each in sample.results}, []
    for at, (parts, region) in enumerate(regions.items()):
        model = by_name[region]
        series = replace(model.series, name=str(at), parts=parts, values=model.series.values + at * 1e-7)
        results.append(replace(model, series=series))
    config = load_config(options={f"bulletin.{key}": str(value) for key, value in settings.items()})
    presentation = Presentation.of([each.series for each in results], config)
    report = MonitorReport(replace(sample.batch, results=results), lambda _: {}, presentation)
    Path("p.html").write_bytes(report.page())
    return {each.name: each.latest for each in sample.results}


def area(page, name, number=0):
    titled = page.locator("title", has_text=re.compile(f"^{re.escape(name)}: "))
    return page.locator(".map").nth(number).locator(".areas > g", has=titled)


def level_seen(page, name, number=0):
    """The word of the legend whose colour most of the place has on the screen."""
    pixels = imread(io.BytesIO(area(page, name, number).screenshot()))[..., :3].reshape(-1, 3)
    keys = page.locator(".map-key span").evaluate_all(
        "all => all.slice(0, 5).map(each => [each.textContent, getComputedStyle(each.firstChild).backgroundColor])"
    )
    colours = np.array([re.findall(r"\d+", colour) for _, colour in keys], float)
    assert (np.diff(colours @ (0.3, 0.59, 0.11)) < -30).all()  # The levels differ in grey too.
    return keys[(np.abs(255 * pixels[:, None] - colours).max(axis=2) < 2).sum(axis=0).argmax()][0]


def marks_on(page, name, kind):
    """How many of the map's marks of this kind lie on the place."""
    return area(page, name).evaluate(
        """(area, kind) => {
        const shape = document.querySelector(area.querySelector("use").getAttribute("href"));
        const lines = [...area.ownerSVGElement.querySelectorAll(kind)].map(each => each.getAttribute("d"));
        const starts = [...lines.join("").matchAll(/M(\\d+) (\\d+)/g)];
        return starts.filter(at => shape.isPointInFill(new DOMPoint(+at[1], +at[2]))).length;
    }""",
        kind,
    )


def test_each_region_has_its_own_level_trend_and_alarm_on_the_map(fluwatch, browser):
    options = ("--map", ROOT / "sample_data/regions.geojson", "--horizon", 0, "--table", "latest")
    rows = fluwatch("monitor", POSITIVITY, *options, "--html", "p.html", "--plot", "p.svg").rows
    assert Path("p.svg").read_text().count("<!-- South -->") == 2
    page = opened(browser, 360)
    for row in rows:
        name, in_alarm = row["series"], row["alarm"] == "true"
        assert level_seen(page, name) == row["activity"]
        assert marks_on(page, name, ".hollow") == (row["trend"] == "decreasing")
        assert marks_on(page, name, ".solid") == 4 + (row["trend"] == "increasing") + 2 * in_alarm
    assert page.get_attribute(".map .alarms", "d").count("M") == sum(row["alarm"] == "true" for row in rows)
    north, south, west, east = (
        area(page, name).bounding_box() for name in ("North", "South", "West", "East")
    )
    assert north["y"] < south["y"] and west["x"] < east["x"]
    assert min(each.bounding_box()["height"] for each in page.locator(".map text").all()) >= 10


def test_states_are_tiles_without_a_file_and_each_illness_has_its_map(sample, browser):
    codes = [each.number for each in known_places() if each.kind == "state"][:9]
    regions = {
        Parts("value", measure, (code,), place_columns=("location",)): "North"
        if (code, measure) == ("06", FLU)
        else "South"
        for code in codes
        for measure in (RSV, FLU)
    }
    latest = write_page(sample, regions)
    page = opened(browser, 1200)
    assert page.locator(".map figcaption").all_inner_texts() == ["Influenza", "RSV"]
    seen = [level_seen(page, *each) for each in (("California", 0), ("Colorado", 0), ("California", 1))]
    assert seen == [latest[each].activity for each in ("North", "South", "South")]
    tile, letters = (
        area(page, "California").bounding_box(),
        page.locator("text", has_text="CA").first.bounding_box(),
    )
    assert all(0 < letters[key] - tile[key] < tile["width"] / 2 for key in "xy")
    assert area(page, "Texas").text_content() == "Texas: no data"


def test_a_maps_text_stays_text_and_places_without_a_shape_are_named(sample, browser):
    name = "</title></svg><script>alert(1)</script>"
    path = write_map(feature(square(0, 0), name=name), feature(square(1, 0), name="<b>"))
    regions = {Parts(place=(each,)): "North" for each in (name, "<b>", "<i>Atlantis")}
    write_page(sample, regions, map=path, title="<u>Flu</u>")
    page = opened(browser, 360)
    assert page.locator(".areas title").first.text_content().startswith(f"{name}: ")
    assert "<b>" in page.locator(".map text").all_text_contents()
    assert page.inner_text(".unmapped") == 'Not on the map: "<i>Atlantis".'
    assert page.inner_text(".subject") == "<u>Flu</u>"


def test_all_counties_with_three_illnesses_fit_in_five_megabytes_and_lead_with_the_worst(sample, browser):
    path = shared_file("data/us_counties.geojson")
    counties = [each["properties"] for each in json.loads(path.read_text())["features"]]
    regions = {
        Parts("share", measure, (each["state"], each["name"]), place_columns=("state", "county")): "South"
        for measure in (FLU, RSV, "COVID-19, share of visits")
        for each in counties
    }
    regions[Parts("share", RSV, ("Wyoming", "Fremont"), place_columns=("state", "county"))] = "North"
    latest = write_page(sample, regions, map=path)
    assert Path("p.html").stat().st_size < 5e6

    page = opened(browser, 1200)
    assert page.locator("tbody th").first.inner_text() == "Fremont, Wyoming"
    assert page.locator(".group tbody tr").count() == len(regions)
    assert (
        "23 counties: 1 in a wave, 1 in alarm"
        in page.locator("article").first.locator(".group summary").last.text_content()
    )
    assert level_seen(page, "Fremont, Wyoming") == latest["North"].activity
    assert area(page, "Fremont, Iowa").text_content().startswith(f"Fremont, Iowa: {latest['South'].activity}")


def test_the_chart_has_the_values_as_reported_and_what_they_will_settle_at(fluwatch, browser):
    days = [dt.date(2021, 1, 2) + dt.timedelta(7 * week) for week in range(132)]
    counts = np.random.default_rng(0).poisson(500 + 200 * np.cos(np.arange(130) / 8.3)).tolist()
    rows = [f"{days[week]},{days[week + 1]},{count * 6 // 10}" for week, count in enumerate(counts)]
    rows += [f"{days[week]},{days[week + 2]},{count}" for week, count in enumerate(counts[:-1])]
    Path("d.csv").write_text("\n".join(["date,issued,cases", *rows]))
    reading = ("--time", "date", "--issued", "issued", "--unit", "count")
    newest = fluwatch("monitor", "d.csv", *reading, "--horizon", 0, "--html", "p.html").rows[-1]
    page = opened(browser, 1200)
    chart, value, nowcast = (
        read_off(page.locator("figure").first),
        float(newest["value"]),
        float(newest["nowcast"]),
    )
    assert nowcast > 1.5 * value
    assert chart["bold"][-2:] == pytest.approx([counts[-2], value], abs=5)
    assert (chart["rings"][-1], chart["dotted"][-1]) == pytest.approx((value, nowcast), abs=5)
    assert page.locator(".tiles dd").first.inner_text() == f"{value:.0f}* likely {round(nowcast, -1):.0f}"
